// The QR codes by which teams open their pages.

import {byId, make} from "./dom.js";
import {explain, request} from "./link.js";

function card({id, link, code, tracker}) {
  return make(
    "li",
    {},
    make("h2", {}, id),
    make("img", {src: code, alt: `The QR code of ${id}`}),
    make("a", {href: link, target: "_blank"}, link),
    make(
      "details",
      {},
      make("summary", {}, "To track with the screen off"),
      make(
        "p",
        {},
        "Give Traccar Client, or another app that speaks the OsmAnd protocol, this server address:",
      ),
      make("code", {}, tracker),
    ),
  );
}

const {teams, warnings} = await request("api/phones").catch(error => ({
  teams: [],
  warnings: [explain(error)],
}));
byId("warnings").append(...warnings.map(text => make("li", {}, text)));
byId("teams").append(...teams.map(card));
byId("print").onclick = () => print();
