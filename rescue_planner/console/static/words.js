// Times, distances and directions as people say them.

const two = number => String(number).padStart(2, "0");
const COMPASS = [
  "north",
  "north-east",
  "east",
  "south-east",
  "south",
  "south-west",
  "west",
  "north-west",
];

export const sentence = text => text.charAt(0).toUpperCase() + text.slice(1);

export function duration(seconds) {
  const whole = Math.round(Math.abs(seconds));
  if (whole < 100) return `${whole} s`;
  const minutes = Math.round(whole / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${two(minutes % 60)} min`;
}

export function elapsed(seconds) {
  const whole = Math.max(Math.floor(seconds), 0);
  return `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`;
}

export const distance = metres =>
  metres < 995
    ? `${metres < 100 ? Math.round(metres) : 10 * Math.round(metres / 10)} m`
    : `${(metres / 1000).toFixed(1)} km`;

/** From one point to another, with x east and y north. */
export function way([fromX, fromY], [toX, toY]) {
  const degrees = (Math.round((Math.atan2(toX - fromX, toY - fromY) * 180) / Math.PI) + 360) % 360;
  return `${distance(Math.hypot(toX - fromX, toY - fromY))} ${COMPASS[Math.round(degrees / 45) % 8]} (${degrees}°)`;
}
