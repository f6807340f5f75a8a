// Each module takes its part of the page, and watches the topics that it shows.

import "./controls.js";
import "./gallery.js";
import "./sidebar.js";
import "./row_commands.js";
import "./rule_form.js";
import "./problems.js";
import "./series_charts.js";
import "./series_tools.js";
import "./view_tabs.js";
import "./test_bar.js";
import "./test_options.js";
import "./answers.js";
import { connect } from "./socket.js";

connect();
