// `make lint-js`: checks every script that exempt.txt does not list. Paths are from the root.

import {execFileSync, spawnSync} from "node:child_process";
import {existsSync, readFileSync} from "node:fs";
import {resolve} from "node:path";

import {ESLint} from "eslint";
import ts from "typescript";

/** @type {ts.CompilerOptions} */
const TYPE_CHECK = {
  allowJs: true,
  checkJs: true,
  noEmit: true,
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
};

/** @type {ts.CompilerOptions} */
const IN_BROWSER = {
  // The pages load Leaflet as the global `L`.
  types: ["leaflet"],
  allowUmdGlobalAccess: true,
  // The console serves these two folders as one.
  rootDirs: ["console/static", "plots/web"].map(folder => resolve("rescue_planner", folder)),
};

/** @type {ts.CompilerOptions} */
const IN_NODE = {types: ["node"], lib: ["lib.es2022.d.ts"]};

/** The scripts to check, also those that have not been added to git yet. */
function checkedScripts() {
  const exempt = readFileSync(".ci/javascript/exempt.txt", "utf8").split("\n");
  const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  return execFileSync("git", [...listing, "*.js", "*.mjs", "*.cjs"], {encoding: "utf8"})
    .split("\0")
    .filter(path => existsSync(path) && !exempt.includes(path));
}

/** @param {string[]} scripts */
async function passLint(scripts) {
  const eslint = new ESLint({overrideConfigFile: ".ci/javascript/eslint.config.js"});
  const results = await eslint.lintFiles(scripts);
  const formatter = await eslint.loadFormatter();
  process.stdout.write(await formatter.format(results));
  return results.every(result => result.messages.length === 0);
}

/**
 * Does what `tsc --checkJs` does, but reports only on these scripts. `tsc` would also report on
 * each exempt script that they import.
 *
 * @param {string[]} scripts
 * @param {ts.CompilerOptions} environment
 */
function passTypeCheck(scripts, environment) {
  const program = ts.createProgram(scripts, {...TYPE_CHECK, ...environment});
  const errors = ts.sortAndDeduplicateDiagnostics(
    scripts.flatMap(path => ts.getPreEmitDiagnostics(program, program.getSourceFile(path))),
  );
  process.stdout.write(ts.formatDiagnostics(errors, ts.createCompilerHost({})));
  return errors.length === 0;
}

/** @param {string[]} tests */
function passTests(tests) {
  // Given no file, Node.js would look for tests by itself.
  if (tests.length === 0) return true;
  return spawnSync(process.execPath, ["--test", ...tests], {stdio: "inherit"}).status === 0;
}

const scripts = checkedScripts();
const tests = scripts.filter(path => path.startsWith("test/"));
const tools = scripts.filter(path => path.startsWith(".ci/"));
const sources = scripts.filter(path => !tests.includes(path) && !tools.includes(path));

const checks = {
  "ESLint": await passLint(scripts),
  "Types of the browser's scripts": passTypeCheck(sources, IN_BROWSER),
  "Types of these tools": passTypeCheck(tools, IN_NODE),
  "Tests": passTests(tests),
};
for (const [name, passed] of Object.entries(checks)) {
  console.log(`${name}: ${passed ? "passed" : "FAILED"}`);
  if (!passed) process.exitCode = 1;
}
