// The phone's own position, while the page is open.

const PERIOD_MS = 10000;
const FRESH_MS = 60000;

export class Locator {
  /** What the team should know about its position, in words. */
  status = "Looking for your position…";
  #fix = null;
  #keptAt = -Infinity;

  /** `onFix` gets {position, accuracy, battery} now and then, and `onChange` is called more often. */
  constructor(onFix, onChange) {
    if (!isSecureContext || !navigator.geolocation) {
      this.status =
        "No position: this link is not HTTPS. Ask the base for a tracker app's address.";
      return;
    }
    let battery = null;
    navigator.getBattery?.().then(found => (battery = found));
    const take = ({coords}) => {
      this.#fix = {place: {lat: coords.latitude, lon: coords.longitude}, at: Date.now()};
      this.status = `GPS ±${Math.round(coords.accuracy)} m. Keep this page open.`;
      if (Date.now() - this.#keptAt >= PERIOD_MS) {
        this.#keptAt = Date.now();
        onFix({position: this.#fix.place, accuracy: coords.accuracy, battery: battery?.level});
      }
      onChange();
    };
    const fail = error => {
      this.status =
        error.code === error.PERMISSION_DENIED
          ? "No position: allow location for this page."
          : "Looking for your position…";
      onChange();
    };
    const options = {enableHighAccuracy: true, maximumAge: PERIOD_MS / 2};
    navigator.geolocation.watchPosition(take, fail, options);
    // A phone that lies still reports nothing by itself.
    setInterval(() => navigator.geolocation.getCurrentPosition(take, fail, options), FRESH_MS / 2);
    const stayAwake = () =>
      document.hidden || navigator.wakeLock?.request("screen").catch(() => {});
    document.addEventListener("visibilitychange", stayAwake);
    stayAwake();
  }

  /** {lat, lon}, or null if there is none that is fresh. */
  get place() {
    return this.#fix && Date.now() - this.#fix.at < FRESH_MS ? this.#fix.place : null;
  }
}
