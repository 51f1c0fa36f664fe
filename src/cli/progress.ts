import { oneLine } from '../support/text/lines.js';
import type { Terminal } from './terminal.js';

const CLEAR_LINE = '\r\x1b[2K';
const SPINNER = '|/-\\';
const QUIET_MILLISECONDS = 1000;
const FRAME_MILLISECONDS = 100;
const MAX_WIDTH = 70;

/**
 * On a terminal, shows the last text that `work` has reported, from the first second on. An empty text takes the line
 * away, as `work` must do before it asks a question. Ctrl-C leaves no line behind.
 */
export async function withProgress<Result>(
  terminal: Pick<Terminal, 'err' | 'showsProgress'>,
  work: (onProgress: (text: string) => void) => Promise<Result>,
  own: Pick<NodeJS.Process, 'once' | 'off' | 'kill' | 'pid'> = process,
): Promise<Result> {
  if (!terminal.showsProgress()) return work(() => undefined);
  let [text, frame, isShown] = ['', 0, false];
  const clear = (): void => {
    if (isShown) terminal.err(CLEAR_LINE);
    isShown = false;
  };
  const timer = setInterval(() => {
    if (++frame * FRAME_MILLISECONDS < QUIET_MILLISECONDS || text === '') return;
    terminal.err(`${CLEAR_LINE}${SPINNER[frame % SPINNER.length]} ${oneLine(text).slice(0, MAX_WIDTH)}`);
    isShown = true;
  }, FRAME_MILLISECONDS);
  // With this listener gone, the signal ends the process as usual.
  const interrupt = (): void => {
    clear();
    own.kill(own.pid, 'SIGINT');
  };
  own.once('SIGINT', interrupt);
  try {
    return await work((reported) => {
      text = reported;
      if (text === '') clear();
    });
  } finally {
    own.off('SIGINT', interrupt);
    clearInterval(timer);
    clear();
  }
}

// A schema starts to load during the questions, when its progress must not be shown, and is waited for later.
const displays = new WeakMap<Terminal, (text: string) => void>();

/** An `onProgress` that shows its text only within `whileShowingProgress`. */
export function relayProgress(terminal: Terminal): (text: string) => void {
  return (text) => displays.get(terminal)?.(text);
}

export function whileShowingProgress<Result>(terminal: Terminal, work: () => Promise<Result>): Promise<Result> {
  return withProgress(terminal, (show) => {
    displays.set(terminal, show);
    return work().finally(() => displays.delete(terminal));
  });
}
