// A reader's corrections: kept in the browser, and written to and read from corrections.csv.
// As in qt/corrections.py, the latest one of a recording counts, and a withdrawal is one too.

const NUMBERS = ["qrs_on_ms", "t_end_ms", "heart_rate_bpm"];
const DECISIONS = ["accepted", "corrected", "unreadable", "withdrawn"];
const SHELF = `psysignal qt ${location.pathname} `; // pages from files may all share one storage
const applied = new Map(study.applied.map((correction) => [correction.digest, correction]));
const corrections = new Map(applied);
const unshelved = new Map(); // where the browser stores nothing

function shelve(key, text) {
  try {
    localStorage.setItem(SHELF + key, text);
  } catch {
    unshelved.set(key, text);
  }
}

function shelved(key) {
  try {
    return unshelved.get(key) ?? localStorage.getItem(SHELF + key) ?? "";
  } catch {
    return "";
  }
}

// Takes in what an earlier visit to the page, or another tab, has stored.
function restore() {
  for (const stored of JSON.parse(shelved("corrections") || "[]", (_, value) => value ?? NaN)) {
    const current = corrections.get(stored.digest);
    if (!current || stored.time > current.time) corrections.set(stored.digest, stored);
  }
}

function keep(made) {
  restore();
  for (const correction of made) corrections.set(correction.digest, correction);
  shelve("corrections", JSON.stringify([...corrections.values()].filter(isPending)));
  shelve("undownloaded", "yes");
}

const isPending = (correction) => correction !== applied.get(correction.digest);

function standing(ecg) {
  const correction = corrections.get(ecg.digest);
  return correction?.decision === "withdrawn" ? undefined : correction;
}

// Later than the correction that it replaces, even if that came from a clock that runs ahead.
function timeAfter(earlier) {
  return new Date(Math.max(Date.now(), (Date.parse(earlier?.time) || 0) + 1)).toISOString();
}

const blank = () => Object.fromEntries(study.columns.map((name) => [name, NUMBERS.includes(name) ? NaN : ""]));

// One that was made on another version of a file on this page would be refused.
function isStale({ digest, person, file }) {
  return !ecgs.some((ecg) => ecg.digest === digest) && ecgs.some((ecg) => ecg.file === file && ecg.visit.person === person);
}

function correctionsAsCsv() {
  // A spreadsheet would run text that starts like a formula.
  const quoted = (text) => `"${text.replace(/^[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
  const cell = (value) => (typeof value === "string" ? quoted(value) : known(value) ? value : "");
  const rows = [...corrections.values()].filter((correction) => !isStale(correction));
  const lines = rows.map((row) => study.columns.map((name) => cell(name === "format_version" ? study.version : row[name])));
  return `\ufeff${[study.columns, ...lines].join("\n")}\n`;
}

function csvRows(text) {
  const delimiter = text.match(/digest"? *([,;\t])|([,;\t]) *"?digest/i)?.slice(1).join("") ?? ",";
  const cell = new RegExp(` *(?:"((?:[^"]|"")*)" *|([^${delimiter}\\r\\n]*))(${delimiter}|\\r\\n?|\\n|$)`, "g");
  const rows = [[]];
  for (const [, inQuotes, plain, ending] of text.matchAll(cell)) {
    rows.at(-1).push((inQuotes?.replaceAll('""', '"') ?? plain).trim().replace(/^'(?=[=+\-@])/, ""));
    if (ending !== delimiter) rows.push([]);
  }
  return rows.filter((row) => row.some(Boolean));
}

const inRange = (value, [least, most]) => value >= least && value <= most;

function parsedCorrection(cells) {
  const correction = { ...blank(), ...cells, decision: cells.decision?.toLowerCase() || "corrected" };
  const number = (text) => (text ? Number(text.replace(",", ".").replace("−", "-")) : NaN);
  for (const name of NUMBERS) correction[name] = number(cells[name]);
  const version = number(cells.format_version);
  const needsMarks = version === 1 || cells.qrs_on_ms || cells.t_end_ms;
  const time = new Date(correction.time.replace(/:\d\d(\.\d+)?$/, (end) => (/[+-]\d\d:\d\d$/.test(correction.time) ? end : `${end}Z`)));
  const problem = [
    [![1, study.version].includes(version), "an unknown format_version"],
    [!correction.digest, "no digest"],
    [!DECISIONS.includes(correction.decision), "an unknown decision"],
    [needsMarks && !inRange(toTenth(correction.t_end_ms - correction.qrs_on_ms), study.qtRange), "marks that give no possible QT"],
    [cells.heart_rate_bpm && !inRange(correction.heart_rate_bpm, study.rateRange), "no possible heart rate"],
    [correction.time && !(/^\d{4}-/.test(correction.time) && known(+time)), "a time that is not like 2026-03-31T14:05:00Z"],
  ].find(([isWrong]) => isWrong);
  if (problem) throw new Error(`the row of ${cells.file} has ${problem[1]}`);
  return { ...correction, time: correction.time && time.toISOString() };
}

// Takes all of a file's rows or none, and returns what to tell the reader.
function loadCorrections(text) {
  const rows = csvRows(text);
  const start = rows.findIndex((row) => row.some((title) => title.toLowerCase() === "digest"));
  if (start < 0) throw new Error("it has no column digest, so it is no corrections.csv");
  const titles = rows[start].map((title) => title.toLowerCase());
  const read = rows.slice(start + 1).map((row) => parsedCorrection(Object.fromEntries(titles.map((title, n) => [title, row[n] ?? ""]))));
  const outcome = (correction) => [correction.decision, ...NUMBERS.map((name) => correction[name])].join();
  const taken = new Map();
  restore();
  for (const correction of read.filter((row) => !isStale(row))) {
    const current = taken.get(correction.digest) ?? corrections.get(correction.digest);
    if (!current || correction.time > current.time) taken.set(correction.digest, correction);
    else if (correction.time === current.time && outcome(correction) !== outcome(current)) {
      if (taken.has(correction.digest)) throw new Error(`two rows give ${correction.file} different marks`);
      taken.set(correction.digest, { ...correction, time: timeAfter(current) }); // edited by hand
    }
  }
  if (taken.size) keep(taken.values());
  const stale = read.filter(isStale).length;
  const counts = { "taken": taken.size, "already here or outdated": read.length - taken.size - stale, "made on another version of the ECG": stale };
  return Object.entries(counts).filter(([, count], place) => count || !place).map(([words, count]) => `${count} ${words}`).join(", ");
}
