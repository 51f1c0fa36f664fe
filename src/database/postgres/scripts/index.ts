export { createScriptRunner, recordScript } from './script-runner.js';
export type { ScriptProject, ScriptRun, ScriptRunner } from './script-runner.js';
