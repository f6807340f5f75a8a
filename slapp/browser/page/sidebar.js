// The tabs on the left.

import "./names_panel.js";
import "./parameters.js";
import "./policies.js";
import { byId, tabs } from "./dom.js";

const PANELS = ["policies", "parameters", "names"];

tabs(byId("sides"), ["Policies", "Parameters", "Names"], 0, (index) => {
  for (const id of PANELS) byId(id).hidden = id !== PANELS[index];
});
