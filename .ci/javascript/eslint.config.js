import js from "@eslint/js";
import globals from "globals";

/** Tests and these tools run in Node.js. Every other script runs in the browser. */
const NODE_SCRIPTS = ["test/**/*.{js,mjs,cjs}", ".ci/**/*.js"];

export default [
  js.configs.recommended,
  {rules: {eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error"}},
  {files: NODE_SCRIPTS, languageOptions: {globals: globals.node}},
  // The pages load Leaflet as the global `L`.
  {ignores: NODE_SCRIPTS, languageOptions: {globals: {...globals.browser, L: "readonly"}}},
];
