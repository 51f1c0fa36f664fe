export { checkOptions } from '../commands/options.js';
