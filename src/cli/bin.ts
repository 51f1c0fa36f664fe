import { main } from './main.js';
import { processTerminal, sendLogsToStandardError } from './terminal.js';

sendLogsToStandardError();
void main(process.argv.slice(2), processTerminal()).then((code) => (process.exitCode = code));
