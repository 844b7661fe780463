// Between a mission's metres and latitudes. It works in the page, as a phone may have no coverage.

const RADIUS = 6378137; // WGS 84
const ECCENTRICITY_SQUARED = 0.00669437999014;
const DEGREE = Math.PI / 180;

function fromEarthCentre({lat, lng}) {
  const normal = RADIUS / Math.sqrt(1 - ECCENTRICITY_SQUARED * Math.sin(lat * DEGREE) ** 2);
  const across = normal * Math.cos(lat * DEGREE);
  return [
    across * Math.cos(lng * DEGREE),
    across * Math.sin(lng * DEGREE),
    normal * (1 - ECCENTRICITY_SQUARED) * Math.sin(lat * DEGREE),
  ];
}

/** The plane that touches the Earth at `origin`. Within 30 km it is the server's projection to 0.2 m. */
export function frameAt(origin) {
  if (!origin)
    return {toLocal: ({lat, lng}) => [lng, lat], toLatLng: ([x, y]) => ({lat: y, lng: x})};
  const [lat, lon] = [origin.lat * DEGREE, origin.lon * DEGREE];
  const centre = fromEarthCentre({lat: origin.lat, lng: origin.lon});

  function toLocal(place) {
    const [x, y, z] = fromEarthCentre(place).map((value, axis) => value - centre[axis]);
    const outwards = x * Math.cos(lon) + y * Math.sin(lon);
    return [y * Math.cos(lon) - x * Math.sin(lon), z * Math.cos(lat) - outwards * Math.sin(lat)];
  }

  function toLatLng([x, y]) {
    const place = {lat: origin.lat, lng: origin.lon};
    for (let step = 0; step < 6; step++) {
      const [east, north] = toLocal(place);
      place.lat += (y - north) / RADIUS / DEGREE;
      place.lng += (x - east) / (RADIUS * Math.cos(place.lat * DEGREE)) / DEGREE;
    }
    return place;
  }

  return {toLocal, toLatLng};
}

/** Whether a point lies within a closed ring: a ray to the east crosses it an odd number of times. */
export function isInside([x, y], ring) {
  const crossings = ring.slice(1).filter(([toX, toY], index) => {
    const [fromX, fromY] = ring[index];
    return fromY > y !== toY > y && x < fromX + ((toX - fromX) * (y - fromY)) / (toY - fromY);
  });
  return crossings.length % 2 === 1;
}

/** Whether the straight line between two points cuts a ring. */
export function crosses(from, to, ring) {
  const isLeft = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]);
  return ring.some((a, index) => {
    const b = ring.at(index - 1);
    return isLeft(from, to, a) !== isLeft(from, to, b) && isLeft(a, b, from) !== isLeft(a, b, to);
  });
}
