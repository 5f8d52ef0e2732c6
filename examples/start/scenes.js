// The classes of the drawn set. Each is SVG, varied by `between(low, high)`, which draws a random number.
export const [HEIGHT, WIDTH] = [360, 420];

/** Top of the sky, horizon, land or water. */
const LIGHTS = [
  ["#2f80d8", "#d5f0fb", "#1f6f9c"],
  ["#5b3f9e", "#ffb070", "#40307a"],
  ["#f0788c", "#ffe6a8", "#a04a72"],
  ["#1aa6b7", "#f4f7d2", "#14707e"],
  ["#16215c", "#8a6fd0", "#141a48"],
];
const PAINTS = ["#ef476f", "#ff8c32", "#ffc933", "#06c995", "#f25cc1", "#e63b2e"];
const CREAM = "#fff8ea";

const pick = (between, list) => list[Math.floor(between(0, list.length))];
const times = (count, draw) => Array.from({ length: count }, (_, i) => draw(i)).join("");
const path = (d, fill, opacity = 1) => `<path d="${d}" fill="${fill}" opacity="${opacity}"/>`;
const oval = (x, y, rx, ry, fill, opacity = 1) =>
  `<ellipse cx="${x}" cy="${y}" rx="${rx}" ry="${ry}" fill="${fill}" opacity="${opacity}"/>`;
const dot = (x, y, radius, fill, opacity) => oval(x, y, radius, radius, fill, opacity);
const turned = (degrees, body) => `<g transform="rotate(${degrees})">${body}</g>`;

const backdrop = (top, bottom) =>
  `<linearGradient id="g" x2="0" y2="1"><stop stop-color="${top}"/><stop offset=".8" stop-color="${bottom}"/></linearGradient>
  ${path(`M0 0H${WIDTH}V${HEIGHT}H0z`, "url(#g)")}`;

const specks = (between, count, largest, opacity) =>
  times(count, () => dot(between(0, WIDTH), between(0, HEIGHT), between(1, largest), "#fff", opacity));

/** A wavy band from `y` down: `swell` makes the difference between hills and water. */
function band(between, y, swell, fill, opacity) {
  const step = swell * between(3, 4.5);
  const waves = `q${step / 2} ${-swell} ${step} 0${`t${step} 0`.repeat(Math.ceil(WIDTH / step) + 2)}`;
  return path(`M${-between(0, 2 * step)} ${y}${waves}V${HEIGHT}H0z`, fill, opacity);
}

function outdoors(between, swell, subject) {
  const [top, horizon, ground] = pick(between, LIGHTS);
  const [x, y] = [between(40, 380), between(60, 190)];
  const cloud = () =>
    `<path transform="translate(${between(-20, 360)} ${between(40, 190)})" fill="#fff" opacity=".55"
    d="M0 0a14 14 0 0 1 8-26a22 22 0 0 1 41-7a17 17 0 1 1 14 33z"/>`;
  return [
    backdrop(top, horizon),
    dot(x, y, 52, CREAM, 0.2) + dot(x, y, 32, CREAM, 0.9) + times(3, cloud),
    band(between, 250, swell, ground, 0.45) + band(between, 275, swell, ground, 0.6),
    subject,
    band(between, 305, swell, ground, 0.9) + band(between, 335, swell, "#000", 0.18),
  ].join("");
}

/** Subjects are drawn around the origin, and stand near the middle so that most crops hold some of them. */
const placed = (between, y, tilt, body) =>
  `<g transform="translate(${between(185, 235)} ${y}) rotate(${between(-tilt, tilt)}) scale(${between(0.95, 1.1)})">${body}</g>`;

function balloon(between) {
  const [paint, stripe] = [pick(between, PAINTS), pick(between, [CREAM, "#27346e"])];
  const gore = (r, fill) =>
    path(`M${-r / 4} 62C${-r * 1.5}-20 ${-r}-105 0-105S${r * 1.5}-20 ${r / 4} 62z`, fill);
  const body = [
    path("M-19 60l8 30h2l-7-30zM19 60l-8 30h-2l7-30z", "#4a2c1a"),
    [80, 60, 38, 14].map((r, i) => gore(r, i % 2 ? stripe : paint)).join(""),
    path("M-15 86h30l-4 22h-22z", "#8a5128"),
  ];
  return outdoors(between, 48, placed(between, between(150, 175), 6, body.join("")));
}

function sailboat(between) {
  const paint = pick(between, PAINTS);
  const body = [
    path("M-2-122h4V72h-4z", "#4a2c1a") + path("M2-122l30 8-30 9z", paint),
    path("M-7-104Q-40-20-92 54H-7z", CREAM) + path("M7-92Q84-20 80 54H7q22-70 0-146z", paint),
    path("M-102 66H102Q86 112 56 116H-66Q-94 106-102 66z", "#1d2547") +
      path("M-102 66H102l-4 10H-100z", CREAM),
  ];
  return outdoors(between, 12, placed(between, 200, 7, body.join("")));
}

function lighthouse(between) {
  const paint = pick(between, PAINTS);
  const storey = (i) =>
    path(`M${-22 - 4 * i} ${-58 + 34 * i}h${44 + 8 * i}l4 34h${-52 - 8 * i}z`, i % 2 ? CREAM : paint);
  const body = [
    path("M0-78L300-140v110zM0-78L-300-140v110z", "#fff3b0", 0.4) + times(5, storey),
    path("M-16-94h32v32h-32z", "#ffe066") + path("M-24-92L0-118l24 26zM-30-65h60v8h-60z", "#1d2547"),
    dot(0, -7, 7, "#1d2547") + path("M-120 150q20-52 70-46q60-14 104 0q46 0 66 46z", "#1d2547"),
  ];
  return outdoors(between, 12, placed(between, 185, 0, body.join("")));
}

function flower(between) {
  const [paint, count] = [pick(between, [...PAINTS, CREAM]), Math.floor(between(8, 14))];
  const ring = (reach, shift, fill, opacity) =>
    times(count, (i) =>
      turned((360 * (i + shift)) / count, oval(0, -reach, reach / 3, reach * 0.7, fill, opacity)),
    );
  const body = [
    path("M-5 0h10v240h-10zM0 150q10-60 80-56q-14 58-80 56zM0 170q-10-60-80-56q14 58 80 56z", "#1f8a54"),
    ring(56, 0, paint) + ring(36, 0.5, "#fff", 0.4) + dot(0, 0, 27, "#5a3218"),
    times(34, (i) => turned(137.5 * i, dot(0, 4 * Math.sqrt(i), 2, "#ffc933"))),
  ];
  return outdoors(between, 48, placed(between, between(150, 175), 12, body.join("")));
}

function fish(between) {
  const paint = pick(between, PAINTS);
  const weed = () =>
    `<path d="M${between(0, WIDTH)} ${between(400, 470)}q-22-30 0-60t0-60t0-60" fill="none" stroke="#12b58c"
    stroke-width="10" stroke-linecap="round" opacity=".6"/>`;
  const body = [
    path("M-60 0l-62-50q20 50 0 100zM-40-36q20-62 76-16zM-24 42q10 44 48 8z", paint, 0.8),
    oval(0, 0, 88, 56, paint),
    path("M14-55q22 55 0 110l18-3q22-52 0-104zM-38-50q20 50 0 100l18 4q20-54 0-108z", CREAM),
    dot(60, -12, 11, "#fff") + dot(63, -12, 6, "#141a48"),
  ];
  const water = backdrop(pick(between, ["#4fd6e0", "#4aa8f0"]), "#0d3a7c");
  return water + specks(between, 22, 9, 0.25) + times(8, weed) + placed(between, 175, 22, body.join(""));
}

function rocket(between) {
  const paint = pick(between, PAINTS);
  const body = [
    path("M-22 60Q-28 110 0 160Q28 110 22 60z", "#ff8c32") +
      path("M-12 60Q-14 92 0 122Q14 92 12 60z", "#ffe066"),
    path("M-30 6Q-72 36-64 88L-24 56zM30 6Q72 36 64 88L24 56z", paint),
    path("M0-122C48-80 46 10 26 64H-26C-46 10-48-80 0-122z", CREAM),
    path("M0-122Q22-102 30-70H-30Q-22-102 0-122z", paint) +
      dot(0, -26, 20, paint) +
      dot(0, -26, 14, "#4aa8f0"),
  ];
  const planet = dot(between(30, 390), between(30, 330), between(30, 60), pick(between, PAINTS), 0.7);
  const space = backdrop("#0c1238", pick(between, ["#5b2f92", "#1b4f92", "#8a2f72"]));
  return space + specks(between, 70, 2.2, 0.8) + planet + placed(between, 170, 45, body.join(""));
}

export const SCENES = { balloon, fish, flower, lighthouse, rocket, sailboat };
