// An ECG's samples and beats, and their drawing on squared paper. Times are in ms, heights in µV.

const WINDOW = [-320, 1000]; // of one beat, from its R peak
const SQUARE_MS = 40;
const SQUARES_UV = [5, 10, 25, 50, 100, 200, 500, 1000, 2000, 5000];
const SAME_BEAT_MS = 60;

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const escaped = (text) => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

async function unpack(ecg) {
  if (!ecg?.samples || ecg.strips) return;
  const packed = new Blob([Uint8Array.from(atob(ecg.samples), (sign) => sign.charCodeAt(0))]);
  const steps = new Int16Array(await new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer());
  for (let n = 1; n < steps.length; n++) steps[n] += steps[n - 1];
  const length = steps.length / ecg.leads.length;
  ecg.strips = ecg.leads.map((_, lead) => Float32Array.from(steps.subarray(lead * length, (lead + 1) * length), (step) => step * study.stepUv));
  ecg.duration = length * study.sampleMs;
}

// A correction lists beats by their time in the record, and the page by their time in the strip.
const beatTimes = (ecg, text) => (text?.match(/\d+/g) ?? []).map((time) => time - ecg.start);
const beatText = (ecg, times) => (times.length ? `[${times.map((time) => time + ecg.start).join(" ")}]` : "");
const isAmong = (time, times) => times.some((other) => Math.abs(other - time) <= SAME_BEAT_MS);

function beatsOf(ecg, correction) {
  const [rejected, removed, added] = ["rejected", "removed", "added"].map((kind) => beatTimes(ecg, correction?.[`${kind}_beats_ms`]));
  return [...ecg.beats.filter((beat) => !isAmong(beat.time, removed)), ...added.map((time) => ({ time, isUsed: true, isAdded: true }))]
    .map((beat) => ({ ...beat, isRejected: isAmong(beat.time, rejected) }))
    .map((beat) => ({ ...beat, counts: beat.isUsed && !beat.isRejected }))
    .sort((first, second) => first.time - second.time);
}

// The median of the beats at these times, each from the level before it. Beyond the strip it is NaN.
function beatAt(strip, times) {
  const [first, last] = WINDOW.map((ms) => Math.round(ms / study.sampleMs));
  const beats = times.map((time) => {
    const peak = Math.round(time / study.sampleMs);
    const level = median(strip.subarray(Math.max(0, peak + first), peak + 1));
    return Array.from({ length: last - first + 1 }, (_, n) => strip[peak + first + n] - level);
  });
  const whole = beats.filter((beat) => beat.every(known));
  const chosen = whole.length > 1 ? whole : beats;
  return Array.from({ length: last - first + 1 }, (_, n) => median(chosen.map((beat) => beat[n]).filter(known)));
}

function trace(values, start, x, y, style = "") {
  const points = Array.from(values, (value, n) => (known(value) ? `${x(start + n * study.sampleMs).toFixed(1)} ${y(value).toFixed(1)}` : ""));
  return points.some(Boolean) ? `<path class="${style}" d="M${points.filter(Boolean).join("L")}"/>` : "";
}

const label = (x, y, text, more = "") => `<text x="${x}" y="${y}" ${more}>${escaped(String(text))}</text>`;

// Every fifth line is bold, and two of those cross at the origin.
function grid(width, height, square, [originX, originY]) {
  const lines = (step) => {
    let path = "";
    for (let x = originX % step; x <= width; x += step) path += `M${x} 0V${height}`;
    for (let y = originY % step; y <= height; y += step) path += `M0 ${y}H${width}`;
    return path;
  };
  return `<path class="fine" d="${lines(square)}"/><path class="bold" d="${lines(5 * square)}"/>`;
}

function extent(values) {
  const present = values.filter(known);
  return [Math.min(0, ...present), Math.max(0, ...present)];
}

// The values between the complex and the next one, or all of them where no QT says which those are.
function repolarisation(ecg, beat) {
  if (!known(ecg.automatic.qt_ms)) return beat;
  const start = ecg.onset + firstKnown(ecg.automatic.qrs_global_ms, 100) + 20;
  const stop = Math.max(ecg.onset + ecg.automatic.qt_ms, Math.min(ecg.onset + 0.75 * (60000 / ecg.rate), 800));
  return beat.slice(...[start, stop].map((ms) => (ms - WINDOW[0]) / study.sampleMs));
}

// The scale is the largest that shows all of `fitted`, so a complex may be cut off but no T wave.
function beatPaper(svg, [from, to], fitted, gainSteps) {
  const { width, height } = svg.getBoundingClientRect();
  const square = (SQUARE_MS * width) / (to - from);
  const [low, high] = extent(fitted);
  const fitting = SQUARES_UV.findLastIndex((uv) => uv < 25 || ((high - low) / uv) * square > height - 70) + 1;
  const squareUv = SQUARES_UV[clamp(fitting - gainSteps, 0, SQUARES_UV.length - 1)];
  const middle = gainSteps > 0 ? 0 : (low + high) / 2;
  const x = (ms) => ((ms - from) / SQUARE_MS) * square;
  const y = (uv) => height / 2 - ((uv - middle) / squareUv) * square;
  const step = to - from > 700 ? 200 : 40 * Math.ceil(45 / square);
  let markup = grid(width, height, square, [x(0), y(0)]);
  for (let ms = Math.ceil((from + 20) / step) * step; ms < to - 20; ms += step) markup += label(x(ms), height - 4, ms, 'text-anchor="middle"');
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return { x, y, height, squareUv, markup };
}

function thumbnail(beat) {
  const [low, high] = extent(beat.slice(0, 230));
  const path = trace(beat, WINDOW[0], (ms) => ms, (uv) => (100 * (high - uv)) / (high - low || 1));
  return `<svg viewBox="-200 -4 800 108" preserveAspectRatio="none" aria-hidden="true">${path}</svg>`;
}

// Strips one below the other. A unit is a ms across, and a small square is as high as it is wide.
function drawStrips(svg, ecg, leads, behind = () => "") {
  const [row, top] = [880, 200];
  const height = top + row * leads.length;
  const traces = leads.map((lead, place) => {
    const [low, high] = extent(ecg.strips[lead]);
    const squareUv = SQUARES_UV.find((uv) => uv >= 50 && ((high - low) / uv) * SQUARE_MS <= row) ?? SQUARES_UV.at(-1);
    const y = (uv) => top + row * (place + 0.5) - ((uv - (low + high) / 2) / squareUv) * SQUARE_MS;
    const scale = ecg.isCalibrated ? `, ${(5 * squareUv) / 1000} mV a large square` : "";
    return trace(ecg.strips[lead], 0, (ms) => ms, y) + label(20, top + row * (place + 1) - 30, ecg.leads[lead].name + scale);
  });
  const width = Math.max(ecg.duration, 10000);
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.innerHTML = grid(width, height, SQUARE_MS, [0, 0]) + behind(height) + traces.join("");
}

// Shades the QT of each beat that counts, and writes the intervals between the beats.
function beatSigns(beats, [onset, end], viewed, height) {
  const signs = beats.map((beat, n) => {
    const span = beat.counts && known(end - onset) ? `<rect class="span" x="${beat.time + onset}" width="${end - onset}" height="${height}"/>` : "";
    const interval = n ? beat.time - beats[n - 1].time : 0;
    const between = interval > 420 ? label(beat.time - interval / 2, 150, interval, 'text-anchor="middle"') : "";
    return span + between + label(beat.time, 150, beat.isRejected ? "×" : beat.isUsed ? "▾" : "▿", 'text-anchor="middle"');
  });
  const frame = known(viewed) ? `<rect class="viewed" x="${viewed - 150}" y="10" width="700" height="${height - 20}"/>` : "";
  return signs.join("") + frame;
}
