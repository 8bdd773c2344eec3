"use strict";

const { configs } = require("@eslint/js");

// TypeScript checks for undefined names, and knows Node's.
module.exports = [configs.recommended, { rules: { "no-undef": "off" } }];
