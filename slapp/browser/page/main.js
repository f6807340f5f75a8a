// Each module takes its part of the page, and watches the topics that it shows.

import "./controls.js";
import "./schedule.js";
import "./cell_editor.js";
import "./series_charts.js";
import "./view_tabs.js";
import "./parameters.js";
import "./experiments.js";
import "./project_chooser.js";
import { connect } from "./socket.js";

connect();
