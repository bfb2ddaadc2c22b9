// The EEG and the timelines, on canvases.

const palette = getComputedStyle(document.documentElement);
const colours = {};
const colour = (name) => (colours[name] ??= palette.getPropertyValue(`--${name}`));
const LEFT = 72, RIGHT = 62;
const TICKS = [1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 10800, 21600, 43200, 86400];

/** Clear a canvas, and give it as many pixels as the screen has for it. */
function surface(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const ratio = window.devicePixelRatio;
  const size = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
  // Setting the size, even to what it is, lays the page out again.
  if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width + 1, height + 1);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
  const box = (fill, x, y, across, down) => {
    pen.fillStyle = fill;
    pen.fillRect(x, y, across, down);
  };
  const write = (text, x, y, textAlign, fill = colour("faint"), most = undefined) => {
    Object.assign(pen, { textAlign, fillStyle: fill });
    pen.fillText(text, x, y, most);
  };
  return { pen, box, write, width, height };
}

// Marks, events and verdicts each have a lane above a drawing.
const lane = (kind) => (kind === "mark" ? 0 : VERDICTS.includes(kind) ? 2 : 1);

/** The events, sustained patterns, marks and verdicts that touch start:stop, as [from, to, colour's name]. */
function stretches(file, start, stop) {
  const events = file.events.map((event) => [event.start, event.stop, "event"]);
  const marks = (file.marks ?? []).map(([from, to]) => [from, to ?? from, "mark"]);
  const sustained = file.sustained.map((pattern) => [pattern.start, pattern.stop, "sustained"]);
  // The reviewer's own come last, so that they lie on top.
  const rows = file.rows.filter((row) => !isWhole(file, row)).sort((a, b) => isMine(a) - isMine(b));
  const verdicts = rows.map((row) => [row.onset, endOf(row), row.verdict]);
  return [...sustained, ...events, ...marks, ...verdicts].filter(([from, to]) => from <= stop && to >= start);
}

/** Probabilities as bars, which keep the highest value of each pixel. Where there is none, a gap is left. */
function drawBars({ box }, values, left, across, top, down) {
  const count = Math.min(values.length, Math.floor(across)), fill = colour("probability");
  for (let bar = 0; bar < count; bar++) {
    const from = Math.floor((bar * values.length) / count), to = Math.floor(((bar + 1) * values.length) / count);
    const known = values.slice(from, to).filter((value) => value >= 0);
    if (!known.length) continue;
    const x = Math.round(left + (bar * across) / count), wide = Math.round(left + ((bar + 1) * across) / count) - x;
    const high = Math.max(1, Math.max(...known) * down);
    box("#f1f4f7", x, top, wide, down);
    box(fill, x, top + down - high, wide, high);
  }
}

function drawThumbnail(file) {
  const canvas = element("canvas"), paper = surface(canvas, 256, 19);
  drawBars(paper, file.timeline, 0, 256, 6, 13);
  const scale = 256 / file.seconds;
  for (const [from, to] of file.unjudged) paper.box(colour("unjudged"), from * scale, 6, (to - from) * scale, 13);
  for (const [from, to, kind] of stretches(file, 0, file.seconds)) {
    if (lane(kind) < 2) paper.box(colour(kind), from * scale, 3 * lane(kind), Math.max((to - from) * scale, 2), 3);
  }
  return canvas;
}

/** Probabilities over start:stop under the events and marks, with a frame around the seconds `framed`. */
function drawTimeline(canvas, label, file, values, start, stop, framed) {
  const paper = surface(canvas), { pen, box, write, width, height } = paper;
  const across = width - LEFT - RIGHT, top = 15, down = height - top - 16;
  const x = (seconds) => LEFT + (across * (Math.min(Math.max(seconds, start), stop) - start)) / (stop - start);
  for (const [from, to] of file.unjudged.filter(([from, to]) => from < stop && to > start)) {
    box(colour("unjudged"), x(from), top, x(to) - x(from), down);
    if (x(to) - x(from) > 70) write("not judged", (x(from) + x(to)) / 2, top + down / 2, "center", colour("ink"));
  }
  drawBars(paper, values, LEFT, across, top, down);
  for (const [from, to, kind] of stretches(file, start, stop)) {
    box(colour(kind), x(from), 2 + 4 * lane(kind), Math.max(x(to) - x(from), 2), 3);
  }
  const level = Math.round(top + down * (1 - file.threshold));
  for (let dot = LEFT; dot < LEFT + across; dot += 5) box(colour("faint"), dot, level, 1, 1);
  write(label, LEFT - 8, top + down / 2, "right");
  write("1", LEFT + across + 6, top + 3, "left");
  write("0", LEFT + across + 6, top + down - 3, "left");

  const least = (90 * (stop - start)) / across, offset = file.clock ?? 0;
  const tick = TICKS.find((step) => step >= least) ?? Math.ceil(least / 86400) * 86400;
  for (let at = Math.ceil((start + offset) / tick) * tick - offset; at <= stop; at += tick) {
    box(colour("faint"), Math.round(x(at)), top + down, 1, 3);
    write(tick >= 86400 ? day(file, at) || elapsed(at) : time(file, at), x(at), height - 7, "center");
  }
  if (framed) {
    Object.assign(pen, { strokeStyle: colour("ink"), lineWidth: 1.5 });
    pen.strokeRect(x(framed[0]) - 1, 1, x(framed[1]) - x(framed[0]) + 2, top + down - 1);
  }
}

/** The second that a click on a drawing of start:stop points at. */
function clickedSecond(click, start, stop) {
  const share = (click.offsetX - LEFT) / (click.target.clientWidth - LEFT - RIGHT);
  return start + Math.min(Math.max(share, 0), 1) * (stop - start);
}

/** Each channel's height in rows. A little space parts one bipolar chain from the next. */
function rowPlaces(channels) {
  let place = 0;
  return channels.map((name, row) => {
    const chained = row === 0 || channels[row - 1].split("-")[1] === name.split("-")[0];
    return (place += chained ? 1 : 1.4);
  });
}

/** A page of EEG with `scale` microvolts between rows, negative up. The `cursor` is a second, or null. */
function drawEeg(canvas, file, eeg, scale, named, cursor) {
  const { pen, box, write, width, height } = surface(canvas);
  const across = width - LEFT - RIGHT, top = 24, bottom = height - 18, stop = eeg.start + eeg.seconds;
  const second = across / eeg.seconds, x = (seconds) => LEFT + (seconds - eeg.start) * second;
  // One or two channels stretched to the whole height would not look like EEG.
  const places = rowPlaces(file.channels), depth = places.at(-1) + 1, pitch = Math.min((bottom - top) / depth, 120);
  const y = (row) => (top + bottom) / 2 + (places[row] - depth / 2) * pitch;

  for (let at = 0; at < eeg.seconds; at++) {
    const from = Math.round(x(eeg.start + at)), wide = Math.round(x(eeg.start + at + 1)) - from;
    if (!eeg.held[at] || eeg.start + at >= file.seconds) box("#eef1f5", from, top, wide, bottom - top);
    eeg.shades[at].forEach((shade, row) => {
      const fill = { [INVOLVED]: "involved", [UNJUDGED]: "unjudged" }[shade];
      if (fill) box(colour(fill), from, y(row) - 0.45 * pitch, wide, 0.9 * pitch);
    });
  }
  const every = Math.ceil(70 / second);
  // The lines lie on the clock's seconds, which are not the file's if it starts between two of them.
  const clock = file.clock ?? 0;
  for (let fifth = Math.ceil(5 * (clock + eeg.start)); fifth <= 5 * (clock + stop); fifth++) {
    const at = fifth / 5 - clock;
    if (fifth % 5 === 0) box("#c3cbd6", Math.round(x(at)), top, 1, bottom - top + 3);
    else if (second > 70) box("#0000000d", Math.round(x(at)), top, 1, bottom - top);
    if (fifth % (5 * every) === 0) write(time(file, at), x(at), height - 7, "center");
  }
  for (const [from, to, kind] of stretches(file, eeg.start, stop)) {
    const left = x(Math.max(from, eeg.start)), right = x(Math.min(to, stop)), level = 2 + 8 * lane(kind);
    box(colour(kind), left, level, right - left, 5);
    for (const edge of [from, to]) {
      if (edge >= eeg.start && edge <= stop) box(colour(kind), Math.round(x(edge)) - 1, level, 2, bottom - level);
    }
  }
  if (cursor !== null && cursor >= eeg.start && cursor <= stop) {
    for (let dash = top; dash < bottom; dash += 8) box(colour("cursor"), Math.round(x(cursor)) - 1, dash, 2, 5);
  }
  pen.font = "9px system-ui, sans-serif";
  if (file.marks?.length) write("mark", LEFT + across + 6, 4, "left", colour("mark"));
  write("event", LEFT + across + 6, 13, "left", colour("event"));
  write("verdict", LEFT + across + 6, 22, "left");

  file.channels.forEach((name, row) => {
    pen.font = `${named.includes(name) ? "bold " : ""}${Math.min(12, pitch)}px system-ui, sans-serif`;
    write(name, LEFT - 8, y(row), "right", colour(named.includes(name) ? "event" : "ink"), LEFT - 10);
  });
  pen.font = "12px system-ui, sans-serif";

  pen.save();
  pen.beginPath();
  pen.rect(LEFT, top, across, bottom - top);
  pen.clip();
  Object.assign(pen, { strokeStyle: colour("ink"), lineWidth: window.devicePixelRatio > 1 ? 0.7 : 0.85 });
  eeg.rows.forEach((samples, row) => {
    pen.beginPath();
    let drawing = false;
    samples.forEach((microvolts, sample) => {
      // One loose electrode must not scribble over all the others.
      const rows = Math.min(Math.max(microvolts / scale, -3), 3);
      if (!Number.isNaN(rows)) pen[drawing ? "lineTo" : "moveTo"](LEFT + (sample * second) / SFREQ, y(row) + rows * pitch);
      drawing = !Number.isNaN(rows);
    });
    pen.stroke();
  });
  pen.restore();

  const absent = eeg.held.map((held, at) => (held || eeg.start + at >= file.seconds ? -1 : at)).filter((at) => at >= 0);
  if (absent.length) {
    const run = absent.filter((at, place) => at - place === absent[0]).length;
    const words = file.fault ? "Could not be read" : "Left out of this page";
    write(words, x(eeg.start + absent[0] + run / 2), (top + bottom) / 2, "center", colour("faint"), run * second);
  }
  // With few channels a whole row would be too tall for a scale bar.
  const share = pitch > 80 ? 0.5 : 1, foot = bottom - 20, bar = LEFT + across + 8;
  box(colour("ink"), bar, foot - share * pitch, 2, share * pitch);
  for (const level of [foot - share * pitch, foot - 1]) box(colour("ink"), bar - 3, level, 8, 1);
  write(`${share * scale} µV`, bar - 4, foot + 11, "left", colour("ink"));
}
