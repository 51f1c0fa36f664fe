import { MigrationError } from '../errors.js';

/** A template turns down the user's values. The template is not at fault, so the message does not point into it. */
export class Refusal extends MigrationError {}
