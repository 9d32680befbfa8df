// What a reader's corrections make of each ECG and visit. These are the rules of qt/readings.py and
// qt/changes.py, and a test compares the two. An unknown number is NaN throughout.

const ecgs = study.visits.flatMap((visit) => visit.ecgs.map((ecg) => Object.assign(ecg, { visit })));
const known = Number.isFinite;
const firstKnown = (preferred, otherwise) => (known(preferred) ? preferred : otherwise);
const toTenth = (value) => Math.floor(value * 10 + 0.5) / 10;
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function median(values) {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function passed(value, limits, words) {
  const limit = limits.find((ms) => value > ms);
  return limit ? [`${words} ${limit} ms`] : [];
}

function resultOf(ecg, correction = standing(ecg)) {
  const automatic = ecg.automatic ?? {};
  const markedQt = correction?.t_end_ms - correction?.qrs_on_ms;
  const readerQt = Math.abs(markedQt - automatic.qt_ms) <= 0.5 ? NaN : markedQt;
  const readerRate = correction?.heart_rate_bpm;
  if (!ecg.digest || correction?.decision === "unreadable") {
    return { qt: NaN, qtcf: NaN, rate: NaN, doubts: ["unreadable"], isChanged: Boolean(correction) };
  }
  const qt = toTenth(firstKnown(readerQt, automatic.qt_ms));
  const rate = firstKnown(readerRate, ecg.rate);
  const qtcf = toTenth(qt * Math.cbrt(rate / 60));
  const reach = automatic.qtc_fridericia_high_ms / automatic.qtc_fridericia_ms;
  let doubts = [...ecg.signalFlags];
  if (known(readerQt)) doubts = doubts.filter((flag) => !["T end uncertain", "leads disagree"].includes(flag));
  else if (qtcf <= 500 && toTenth(qtcf * reach) >= 500) doubts.unshift("QTc may reach 500 ms");
  if (!known(qt)) doubts.push("no QT");
  else if (!known(automatic.qt_ms) && !known(readerRate)) doubts.push("heart rate not confirmed");
  return { qt, qtcf, rate, doubts: [...doubts, ...ecg.warningFlags], isChanged: known(readerQt) || known(readerRate) };
}

const measuredOf = (visit) => visit.ecgs.filter((ecg) => known(resultOf(ecg).qtcf));
const qtcfOf = (visit) => toTenth(mean(measuredOf(visit).map((ecg) => resultOf(ecg).qtcf)));
const baselineOf = (visit) => study.visits[visit.baseline];

function changeOf(visit) {
  const baseline = baselineOf(visit);
  if (baseline === visit || !measuredOf(visit).length) return { ms: NaN, flags: [] };
  if (!baseline || !measuredOf(baseline).length) return { ms: NaN, flags: [baseline ? "no QT at baseline" : "no baseline"] };
  const ms = visit.designFlags.includes("no lead in common with the baseline") ? NaN : toTenth(qtcfOf(visit) - qtcfOf(baseline));
  const flags = passed(ms, [60, 30], "rise over");
  if (![...visit.ecgs, ...baseline.ecgs].some((ecg) => resultOf(ecg).isChanged)) {
    flags.push(...passed(visit.medianLeadChange, [60, 30].filter((limit) => ms <= limit), "the median lead rose by over"));
  }
  if (measuredOf(baseline).some((ecg) => resultOf(ecg).doubts.length)) flags.push("the baseline has a flag");
  return { ms, flags: [...flags, ...visit.designFlags] };
}

function flagsOf(ecg) {
  const { qtcf, doubts } = resultOf(ecg);
  return [...passed(qtcf, [500, 480, 450], "QTc over"), ...changeOf(ecg.visit).flags, ...doubts];
}
