// Each module takes its part of the page, and watches the topics that it shows.

import "./controls.js";
import "./schedule.js";
import "./editor.js";
import "./charts.js";
import "./views.js";
import "./form.js";
import "./experiments.js";
import "./chooser.js";
import { connect } from "./link.js";

connect();
