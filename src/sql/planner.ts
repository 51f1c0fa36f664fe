// What a template may ask of the scratch database's planner about the step that is being rendered.

/** What the planner cannot know from the schema alone. */
export interface DownWishes {
  /** The down meets rows. By a column's name, the SQL of the value that they get when the column comes back. */
  fillers?: Readonly<Record<string, string>>;
  /** The names of the keys, checks and indexes that those rows may break. */
  fragile?: readonly string[];
  /** Only the down's first statement can run, as beside a concurrent build. What the others restore is a gap. */
  isAlone?: boolean;
  /** A down that the template wrote itself. Only what that leaves different is planned. */
  after?: string;
}

export interface PlannedDown {
  /** A "Schema gap" comment for each thing that it does not restore. Each ends with a line break. */
  gaps: string;
  /** Each ends with a semicolon, and the last with a line break. */
  statements: string;
}

/** A step is rendered once to learn what it asks, with stand-ins for answers, and again with the answers. */
export interface StepPlanner {
  /** Undoes the step's up, without its header and footer. Nothing if the up fails, or no statement undoes it. */
  down(wishes?: DownWishes): PlannedDown | undefined;
  /** The statements that this database needs for a change that it has no single statement for. One call a step. */
  up(change: string): string;
}

/** For the helpers whose templates print a list of statements, and put a semicolon after each. */
export function listPlannedStatements(down: PlannedDown | undefined): string[] | undefined {
  return down && [(down.gaps + down.statements).replace(/;?\n$/, '')];
}
