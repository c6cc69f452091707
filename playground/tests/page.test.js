// Drives the built page in Chromium. The topics share one process, and so one browser.

import "./views.js";
import "./keeping.js";
import "./player.js";
import "./newcomer.js";
import "./looks.js";
