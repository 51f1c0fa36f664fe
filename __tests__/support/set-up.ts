import { allowV8Flags } from '../../src/database/v8-flags.js';

// As in the command. It halves the time that an embedded database takes to start.
allowV8Flags();
