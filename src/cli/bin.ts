import { allowV8Flags } from '../database/v8-flags.js';
import { main } from './main.js';
import { processTerminal, sendLogsToStandardError } from './terminal.js';

allowV8Flags();
sendLogsToStandardError();
// All output is written by then. Waiting would cost a garbage collection, and hang on a pool that a config has opened.
void main(process.argv.slice(2), processTerminal()).then((code) => process.exit(code));
