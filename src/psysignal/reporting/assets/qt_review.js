// The work list and the card of one ECG: what they show, and what a reader's clicks and keys do.

const part = (id) => document.getElementById(id);
const sliders = [...document.querySelectorAll(".mark")];
const markFields = [part("onset"), part("end")];
const SLIP_PX = 4;
const undoable = [];
// `time` is that of the beat on show, and NaN for the median. `draft` has marks that are not yet kept.
const view = { ecg: null, lead: 0, time: NaN, zoom: 1, centre: 0, gain: 0, draft: null, beneath: true, overlay: false, whole: false };
let hasAskedName = false;

const shown = (value, digits = 1) => (known(value) ? value.toFixed(digits) : "–");
const tell = (message) => (part("message").textContent = message);
const automaticMarks = (ecg) => (known(ecg.automatic.qt_ms) ? [ecg.onset, toTenth(ecg.onset + ecg.automatic.qt_ms)] : [NaN, NaN]);

function marksOf(ecg) {
  const correction = standing(ecg);
  if (correction?.decision === "unreadable") return [NaN, NaN];
  return known(correction?.t_end_ms) ? [correction.qrs_on_ms, correction.t_end_ms] : automaticMarks(ecg);
}

// What a reader decides

function record(ecg, decided) {
  if (!part("reader").value && !hasAskedName) {
    hasAskedName = true;
    part("reader").value = prompt("Your name, which is recorded with each correction") ?? "";
    shelve("reader", part("reader").value);
  }
  const about = { person: ecg.visit.person, visit: ecg.visit.name, file: ecg.file, digest: ecg.digest };
  const signature = { reader: part("reader").value.trim(), time: timeAfter(corrections.get(ecg.digest)) };
  keep([{ ...blank(), ...decided, ...about, ...signature }]);
  view.draft = null;
  tell("");
  render();
}

function decide(decided) {
  undoable.push([view.ecg, standing(view.ecg) ?? { decision: "withdrawn" }]);
  record(view.ecg, decided);
}

function correct(edits) {
  const { ecg } = view;
  const [qrs_on_ms, t_end_ms] = marksOf(ecg);
  const edited = { ...standing(ecg), qrs_on_ms, t_end_ms, lead: ecg.leads[view.lead].name, ...edits, decision: "corrected" };
  decide({ ...edited, decision: resultOf(ecg, edited).isChanged ? "corrected" : "accepted" });
}

const withMark = (index, ms) => (view.draft ?? marksOf(view.ecg)).with(index, clamp(Math.round(ms), ...WINDOW));

// A mark that is dragged or stepped stops where the QT would become impossible.
function withMovedMark(index, ms) {
  const marks = view.draft ?? marksOf(view.ecg);
  const [least, most] = study.qtRange;
  const [low, high] = index ? [marks[0] + least, marks[0] + most] : [marks[1] - most, marks[1] - least];
  return withMark(index, known(low) ? clamp(ms, Math.ceil(low), Math.floor(high)) : ms);
}

function setMarks(marks) {
  if (!marks.every(known)) view.draft = marks;
  else if (!inRange(toTenth(marks[1] - marks[0]), study.qtRange)) tell(`A QT must be from ${study.qtRange.join(" to ")} ms.`);
  else if (String(marks) === String(marksOf(view.ecg))) view.draft = null;
  else return correct({ qrs_on_ms: marks[0], t_end_ms: marks[1] });
  render();
}

// The rate and the T end that the remaining beats give. With no beat edited, they are automatic.
function fromBeats(ecg, correction) {
  const [onset, end] = automaticMarks(ecg);
  if (!["rejected", "removed", "added"].some((kind) => correction?.[`${kind}_beats_ms`])) return { rate: NaN, marks: [onset, end] };
  const beats = beatsOf(ecg, correction);
  const intervals = beats.map((beat, n) => (beat.counts && !beats[n - 1]?.isRejected ? beat.time - beats[n - 1]?.time : NaN));
  const rate = toTenth(60000 / mean(intervals.filter((ms) => ms <= 3000)));
  const medianQt = (some) => median(some.map((beat) => beat.qt).filter(known));
  const shift = medianQt(beats.filter((beat) => beat.counts)) - medianQt(ecg.beats) || 0;
  return { rate: inRange(rate, study.rateRange) ? rate : NaN, marks: [onset, toTenth(end + shift)] };
}

// A rate or marks that the reader has set by hand stay as they are.
function toggleBeat(kind, time) {
  const { ecg } = view;
  const [before, column] = [standing(ecg), `${kind}_beats_ms`];
  const times = beatTimes(ecg, before?.[column]);
  const edits = { [column]: beatText(ecg, isAmong(time, times) ? times.filter((other) => !isAmong(time, [other])) : [...times, time]) };
  const [old, now] = [fromBeats(ecg, before), fromBeats(ecg, { ...before, ...edits })];
  if (!known(before?.heart_rate_bpm) || before.heart_rate_bpm === old.rate) edits.heart_rate_bpm = now.rate;
  if (String(marksOf(ecg)) === String(old.marks)) [edits.qrs_on_ms, edits.t_end_ms] = now.marks;
  correct(edits);
}

function setRate() {
  const { ecg } = view;
  const rate = toTenth(part("rate").valueAsNumber);
  if (known(rate) ? inRange(rate, study.rateRange) : !part("rate").validity.badInput) {
    const isAutomatic = !known(rate) || (known(ecg.automatic.qt_ms) && rate === toTenth(ecg.rate));
    if (standing(ecg) || !isAutomatic) return correct({ heart_rate_bpm: isAutomatic ? NaN : rate });
  } else tell(`A heart rate must be from ${study.rateRange.join(" to ")} a minute.`);
  render();
}

function accept() {
  const { ecg } = view;
  const isRateOpen = resultOf(ecg).doubts.includes("heart rate not confirmed");
  if (isRateOpen) correct({ heart_rate_bpm: toTenth(ecg.rate) });
  else if (!standing(ecg) || standing(ecg).reader !== part("reader").value.trim()) correct({});
  return step(1);
}

// Moving about

const isListed = (ecg) => !part(`row${ecg.row}`).hidden;

async function open(ecg) {
  await Promise.all([ecg, ...(baselineOf(ecg.visit)?.ecgs ?? [])].map(unpack));
  const lead = [standing(ecg)?.lead, ecg.lead].map((name) => ecg.leads?.findIndex((lead) => lead.name === name)).find((n) => n >= 0);
  tell("");
  Object.assign(view, { ecg, lead, time: NaN, zoom: 1, gain: 0, draft: null });
  render();
  const [list, item] = [part("list"), part(`row${ecg.row}`)];
  list.scrollTop = clamp(list.scrollTop, item.offsetTop + item.offsetHeight - list.clientHeight, item.offsetTop);
}

// Keys may come faster than an ECG is unpacked, so actions wait their turn.
let queue = Promise.resolve();
const inTurn = (action) => (queue = queue.then(action).catch(reportError));

async function goTo(ecg) {
  await open(ecg);
  history.replaceState(null, "", `#row${ecg.row}`);
  part("card").focus({ preventScroll: true });
  part("card").scrollIntoView();
}

function neighbour(direction) {
  const place = ecgs.indexOf(view.ecg);
  return direction > 0 ? ecgs.slice(place + 1).find(isListed) : ecgs.slice(0, place).findLast(isListed);
}

const step = (direction) => neighbour(direction) && goTo(neighbour(direction));

function look(changes) {
  Object.assign(view, changes);
  render();
}

function stepBeat(direction) {
  const times = beatsOf(view.ecg, standing(view.ecg)).map((beat) => beat.time);
  const now = firstKnown(view.time, -direction * Infinity);
  const next = direction > 0 ? times.find((time) => time > now) : times.findLast((time) => time < now);
  look({ time: times.length ? next ?? NaN : clamp(firstKnown(view.time, 500) + 500 * direction, 0, view.ecg.duration) });
}

function zoomBy(factor) {
  const mark = marksOf(view.ecg)[document.activeElement === sliders[0] ? 0 : 1];
  look({ zoom: clamp(view.zoom * factor, 1, 4), centre: firstKnown(mark, 400) - 120 / (view.zoom * factor) });
}

function span() {
  const half = (WINDOW[1] - WINDOW[0]) / view.zoom / 2;
  const centre = clamp(view.centre, WINDOW[0] + half, WINDOW[1] - half);
  return [centre - half, centre + half];
}

// Showing

function renderList() {
  const words = part("search").value.toLowerCase().split(/\s+/);
  for (const ecg of ecgs) {
    const [item, flags, correction] = [part(`row${ecg.row}`), flagsOf(ecg), standing(ecg)];
    const flagged = flags.some((flag) => !study.mildFlags.includes(flag));
    const summary = [correction && `✓ ${correction.decision}`, known(resultOf(ecg).qtcf) && `QTcF ${shown(resultOf(ecg).qtcf)}`, ...flags].filter(Boolean).join(" · ");
    if (item.querySelector("small").textContent !== summary) item.querySelector("small").textContent = summary;
    item.className = correction ? "reviewed" : flagged ? "flagged" : "";
    item.firstChild.ariaCurrent = ecg === view.ecg;
    const text = `${item.textContent} ${ecg.file} ${correction?.reader ?? ""}`.toLowerCase();
    const isChosen = { all: true, flagged, waiting: ecg.digest && !correction, reviewed: correction }[part("filter").value];
    item.hidden = !isChosen || !words.every((word) => text.includes(word));
  }
  const listed = ecgs.filter(isListed);
  part("place").textContent = isListed(view.ecg) ? `${listed.indexOf(view.ecg) + 1} of ${listed.length}` : `not among the ${listed.length} listed`;
  [part("previous").disabled, part("next").disabled] = [!neighbour(-1), !neighbour(1)];
  const pending = [...corrections.values()].filter((correction) => isPending(correction) && !isStale(correction)).length;
  const state = pending ? `; ${pending} not yet in the tables${shelved("undownloaded") ? ", download them" : ""}` : "";
  const warning = unshelved.size ? " This browser keeps nothing, so download before you leave." : "";
  part("progress").textContent = `${ecgs.filter(standing).length} of ${ecgs.filter((ecg) => ecg.digest).length} reviewed${state}.${warning}`;
}

function renderText() {
  const { ecg } = view;
  const { visit, automatic } = ecg;
  const [result, baseline, correction] = [resultOf(ecg), baselineOf(visit), standing(ecg)];
  const link = (other, text) => `<a href="#row${other.row}">${escaped(text)}</a>`;
  const signature = correction && `${correction.decision} by ${correction.reader || "an unnamed reader"}`;
  const when = correction?.time ? `, ${new Date(correction.time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })}` : "";
  part("title").textContent = `${visit.person}, ${visit.name}`;
  part("flags").textContent = flagsOf(ecg).join("; ") || "No flag";
  part("flags").style.color = flagsOf(ecg).length ? "" : "inherit";
  const figures = [
    known(result.qt) ? `QT ${shown(result.qt)} ms` : "No QT",
    known(result.rate) ? ` at ${shown(result.rate)} a minute` : " and no heart rate",
    known(result.qtcf) ? `: QTcF ${shown(result.qtcf)} ms` : "",
  ];
  part("result").innerHTML = `<b>${figures.join("")}</b> (${escaped(correction ? signature + when : "not yet reviewed")})`;
  const inMs = (value, sign = "") => (known(value) ? `${value > 0 ? sign : ""}${shown(value)} ms` : "unknown");
  const change = changeOf(visit).ms;
  const said = [];
  if (visit.ecgs.length > 1) {
    const repeats = visit.ecgs.map((other) => link(other, shown(resultOf(other).qtcf)));
    said.push(`Mean QTcF of the visit (${repeats.join(", ")}): ${inMs(qtcfOf(visit))}.`);
  }
  if (baseline === visit) {
    const others = study.visits.filter((other) => other !== visit && baselineOf(other) === visit);
    said.push("This is the baseline.", ...others.map((other) => `Change at ${link(other.ecgs[0], other.name)}: ${inMs(changeOf(other).ms, "+")}.`));
  } else if (baseline) {
    said.push(`QTcF at ${link(measuredOf(baseline)[0] ?? baseline.ecgs[0], baseline.name)}${/base ?line/i.test(baseline.name) ? "" : " (baseline)"}: ${inMs(qtcfOf(baseline))}.`);
    said.push(known(change) ? `<b>Change: ${inMs(change, "+")}.</b>` : "The change is unknown.");
  } else said.push("This person has no baseline.");
  part("change").innerHTML = said.join(" ");
  const ms = (name) => shown(automatic[name], 0);
  const sentences = [[ecg.file, ...ecg.notes].join("; ")];
  if (known(automatic?.qt_ms)) {
    sentences.push(
      `Automatic (dashed), from lead ${ecg.lead}: QT ${ms("qt_ms")}, QTcF ${ms("qtc_fridericia_ms")} (${ms("qtc_fridericia_low_ms")} to ${ms("qtc_fridericia_high_ms")}), QT by the tangent ${ms("qt_tangent_ms")}, PR ${ms("pr_ms")}, QRS ${ms("qrs_global_ms")} ms`
    );
  }
  if (known(automatic?.machine_qt_ms)) sentences.push(`The machine: QT ${ms("machine_qt_ms")}, PR ${ms("machine_pr_ms")}, QRS ${ms("machine_qrs_ms")} ms`);
  if (ecg.digest) {
    sentences.push(
      `The strip starts ${shown(ecg.start / 1000, 0)} s into the record; click it to see one beat (▾ counts, ▿ is left out, × is rejected)`,
      `The automatic heart rate is that of ${known(automatic.qt_ms) ? "the beats that count" : "all beats"}`,
      "Drag a mark, or select it and use the arrow keys (with Shift, 10 ms)"
    );
  }
  part("details").textContent = `${sentences.join(". ")}.`;
}

function medianTimes(ecg) {
  return beatsOf(ecg, standing(ecg)).filter((beat) => beat.counts).map((beat) => beat.time);
}

function renderBeat(beats) {
  const { ecg, lead } = view;
  const marks = view.draft ?? marksOf(ecg);
  const baseline = baselineOf(ecg.visit);
  const sameLead = (other) => other.leads?.findIndex(({ standard }) => standard === ecg.leads[lead].standard);
  const under = view.beneath && baseline && baseline !== ecg.visit && [...measuredOf(baseline), ...baseline.ecgs].find((other) => sameLead(other) >= 0);
  const underBeat = under ? beatAt(under.strips[sameLead(under)], medianTimes(under)) : [];
  const svg = part("beat").firstElementChild;
  const fitted = [...repolarisation(ecg, beats[lead]), ...(under ? repolarisation(under, underBeat) : [])];
  const { x, y, height, squareUv, markup } = beatPaper(svg, span(), fitted, view.gain);
  const upright = (ms, style) => (known(ms) ? `<path class="${style}" d="M${x(ms)} 0V${height}"/>` : "");
  const layers = [markup, ...automaticMarks(ecg).map((ms) => upright(ms, "automatic"))];
  if (view.overlay) layers.push(...beats.map((beat) => trace(beat, WINDOW[0], x, y, "other")));
  if (under) {
    const shift = marks[0] - marksOf(under)[0] || 0; // so that the two complexes begin together
    layers.push(trace(underBeat, WINDOW[0] + shift, x, y, "baseline"), upright(marksOf(under)[1] + shift, "baseline automatic"));
  }
  const which = known(view.time) ? `at ${shown((ecg.start + view.time) / 1000)} s` : `median beat of ${medianTimes(ecg).length}`;
  const scale = ecg.isCalibrated ? ` by ${squareUv / 1000} mV` : " wide";
  layers.push(trace(beats[lead], WINDOW[0], x, y, "chosen"));
  const beneath = under ? `<span>Green: the baseline and its T end, at ${shown(resultOf(under).rate, 0)} a minute.</span>` : "";
  part("caption").innerHTML = `${escaped(ecg.leads[lead].name)}, ${which}. A small square is 40 ms${scale}. ${beneath}`;
  const missing = marks.findIndex((ms) => !known(ms));
  const isPlacing = missing >= 0 && standing(ecg)?.decision !== "unreadable";
  if (isPlacing) layers.push(label(6, 16, `No QT. To measure one, click the ${sliders[missing].ariaLabel}.`, 'font-weight="bold"'));
  svg.innerHTML = layers.join("");
  part("beat").classList.toggle("placing", isPlacing);
  sliders.forEach((slider, index) => {
    slider.hidden = !known(marks[index]);
    slider.ariaValueNow = marks[index] || 0;
    slider.style.left = `${x(marks[index] || 0) / svg.viewBox.baseVal.width * 100}%`;
    markFields[index].value = known(marks[index]) ? marks[index] : "";
  });
}

function renderDrawing() {
  const { ecg } = view;
  const [correction, result] = [standing(ecg), resultOf(ecg)];
  const found = beatsOf(ecg, correction);
  if (!known(view.time) && !medianTimes(ecg).length) view.time = found[0]?.time ?? 500;
  const beats = ecg.strips.map((strip) => beatAt(strip, known(view.time) ? [view.time] : medianTimes(ecg)));
  const hadFocus = part("leads").contains(document.activeElement);
  part("leads").innerHTML = ecg.leads
    .map(({ name, qt }, n) => `<button data-lead="${n}" aria-pressed="${n === view.lead}"><b>${escaped(name)}</b> ${shown(qt, 0)}${thumbnail(beats[n])}</button>`)
    .join("");
  if (hadFocus) part("leads").children[view.lead].focus();
  renderBeat(beats);
  drawStrips(part("strip"), ecg, [view.lead], (height) => beatSigns(found, view.draft ?? marksOf(ecg), view.time, height));
  part("strips").hidden = !view.whole;
  if (view.whole) drawStrips(part("strips").firstElementChild, ecg, [...ecg.leads.keys()]);
  const beat = found.find(({ time }) => time === view.time);
  part("reject").firstChild.data = beat?.isRejected ? "Restore beat " : "Reject beat ";
  part("insert").firstChild.data = beat || !known(view.time) ? "Not a beat " : "Add a beat here ";
  part("rate").value = known(result.rate) ? toTenth(result.rate) : "";
  const isUnreadable = correction?.decision === "unreadable";
  const enabled = {
    accept: known(result.qtcf), unreadable: !isUnreadable, reset: correction, undo: undoable.length,
    reject: beat && !isUnreadable, insert: known(view.time) && !isUnreadable, rate: !isUnreadable, onset: !isUnreadable, end: !isUnreadable,
    wider: view.zoom < 4, narrower: view.zoom > 1,
  };
  for (const [id, isEnabled] of Object.entries(enabled)) {
    if (!isEnabled && document.activeElement === part(id)) part("card").focus({ preventScroll: true }); // or the keys would go dead
    part(id).disabled = !isEnabled;
  }
  for (const id of ["beneath", "overlay", "whole"]) part(id).ariaPressed = view[id];
  part("median").ariaPressed = !known(view.time);
}

function render() {
  if (!view.ecg) return;
  renderList();
  renderText();
  part("drawn").hidden = !view.ecg.digest;
  if (view.ecg.digest) renderDrawing();
}

// Clicks and keys

const actions = {
  previous: () => step(-1),
  next: () => step(1),
  accept,
  unreadable: () => decide({ decision: "unreadable" }),
  reset: () => decide({ decision: "withdrawn" }),
  async undo() {
    const [ecg, earlier] = undoable.pop();
    if (ecg !== view.ecg) await goTo(ecg);
    record(ecg, earlier);
  },
  earlier: () => stepBeat(-1),
  later: () => stepBeat(1),
  median: () => look({ time: NaN }),
  reject: () => toggleBeat("rejected", view.time),
  insert() {
    const automatic = view.ecg.beats.find((beat) => isAmong(beat.time, [view.time]));
    view.time = automatic?.time ?? view.time;
    toggleBeat(automatic ? "removed" : "added", view.time);
  },
  "lead-before": () => look({ lead: (view.lead + view.ecg.leads.length - 1) % view.ecg.leads.length }),
  "lead-after": () => look({ lead: (view.lead + 1) % view.ecg.leads.length }),
  wider: () => zoomBy(2),
  narrower: () => zoomBy(0.5),
  taller: () => look({ gain: Math.min(view.gain + 1, 3) }),
  flatter: () => look({ gain: Math.max(view.gain - 1, -4) }),
  beneath: () => look({ beneath: !view.beneath }),
  overlay: () => look({ overlay: !view.overlay }),
  whole: () => look({ whole: !view.whole }),
  load: () => part("file").click(),
  download() {
    restore();
    const table = new Blob([correctionsAsCsv()], { type: "text/csv" });
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(table), download: "corrections.csv" }).click();
    shelve("undownloaded", "");
    render();
  },
};

function operate(control) {
  if (control.disabled || control.closest("[hidden]")) return;
  if (control.id in actions) return actions[control.id]();
  const slider = sliders[markFields.indexOf(control)];
  if (slider && !slider.hidden) return reach(slider);
  control.focus();
  control.select?.();
}

function reach(slider) {
  const ms = Number(slider.ariaValueNow);
  if (!inRange(ms, span())) look({ centre: ms });
  slider.focus({ preventScroll: true });
}

for (const id in actions) part(id).onclick = () => inTurn(() => operate(part(id)));

part("review").onkeydown = (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.target.matches("input, select")) {
    if (!["Enter", "Escape"].includes(event.key)) return;
    part("card").focus({ preventScroll: true });
    if (event.key === "Enter" && event.target.matches("#search, #filter") && ecgs.some(isListed)) inTurn(() => goTo(ecgs.find(isListed)));
    return;
  }
  const index = sliders.indexOf(event.target);
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const control = [...document.querySelectorAll("[data-key]")].find(({ dataset }) => dataset.key === event.key.toLowerCase().replace("=", "+"));
  if (index >= 0 && direction) {
    inTurn(() => {
      setMarks(withMovedMark(index, Number(event.target.ariaValueNow) + direction * (event.shiftKey ? 10 : 2)));
      reach(event.target);
    });
  } else if (!control) return;
  else if (!(event.repeat && "auxirs".includes(control.dataset.key))) inTurn(() => operate(control));
  event.preventDefault();
};

function pointedMs(event) {
  const { left, width } = part("beat").firstElementChild.getBoundingClientRect();
  const [from, to] = span();
  return from + ((event.clientX - left) / width) * (to - from);
}

sliders.forEach((slider, index) => {
  let grip = null;
  slider.onpointerdown = (event) => {
    if (event.button) return;
    grip = { x: event.clientX, offset: pointedMs(event) - slider.ariaValueNow, draft: view.draft, hasMoved: false };
    slider.setPointerCapture(event.pointerId);
  };
  slider.onpointermove = (event) => {
    if (!grip || !(grip.hasMoved ||= Math.abs(event.clientX - grip.x) >= SLIP_PX)) return;
    view.draft = withMovedMark(index, clamp(pointedMs(event) - grip.offset, ...span()));
    renderDrawing();
  };
  slider.onpointerup = slider.onpointercancel = (event) => {
    const gripped = grip;
    grip = null;
    if (gripped?.hasMoved) event.type === "pointerup" ? setMarks(view.draft) : look({ draft: gripped.draft });
  };
  markFields[index].onchange = ({ target }) => (known(target.valueAsNumber) ? setMarks(withMark(index, target.valueAsNumber)) : render());
});

part("beat").firstElementChild.onclick = (event) => {
  if (part("beat").matches(".placing")) setMarks(withMark(sliders.findIndex((slider) => slider.hidden), pointedMs(event)));
};
part("strip").onclick = (event) => {
  const time = new DOMPoint(event.clientX, event.clientY).matrixTransform(part("strip").getScreenCTM().inverse()).x;
  const beat = beatsOf(view.ecg, standing(view.ecg)).find((beat) => Math.abs(beat.time - time) < 150);
  look({ time: beat?.time ?? Math.round(clamp(time, 0, view.ecg.duration)) });
};
part("leads").onclick = ({ target }) => target.closest("button") && look({ lead: Number(target.closest("button").dataset.lead) });
part("rate").onchange = setRate;
part("search").oninput = part("filter").onchange = render;
part("reader").oninput = () => shelve("reader", part("reader").value);
part("file").onchange = async ({ target }) => {
  const said = [];
  for (const file of target.files) {
    try {
      said.push(`${file.name}: ${loadCorrections(new TextDecoder("utf-8", { fatal: true }).decode(await file.arrayBuffer()))}.`);
    } catch (error) {
      said.push(`${file.name} is not loaded: ${error instanceof TypeError ? "save it as CSV in UTF-8" : error.message}.`);
    }
  }
  target.value = "";
  render();
  tell(said.join(" "));
};

const linked = (hash) => ecgs.find((ecg) => hash === `#row${ecg.row}`);
addEventListener("click", (event) => {
  const ecg = linked(event.target.closest("a")?.hash);
  if (!ecg) return;
  event.preventDefault();
  inTurn(() => goTo(ecg));
});
addEventListener("hashchange", () => linked(location.hash) && inTurn(() => goTo(linked(location.hash))));
addEventListener("storage", () => inTurn(() => (restore(), render())));
addEventListener("resize", () => view.ecg?.digest && !document.activeElement.matches("input") && renderDrawing());
addEventListener("beforeunload", (event) => shelved("undownloaded") && event.preventDefault());

restore();
part("reader").value = shelved("reader");
inTurn(() => (linked(location.hash) ? goTo(linked(location.hash)) : open(ecgs[0])));
