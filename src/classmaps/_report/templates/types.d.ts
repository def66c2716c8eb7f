// What `page.py` and `payload.py` give the scripts. An object is its index in the arrays.

type Choice = "keep" | "relabel" | "drop";
type Score = "suspicion" | "pac" | "farness" | "overall_farness" | "if_judged";
type Value = string | number | null;

/** A line of the decisions file. Release 1.0.0 stored them without `checksum` and `bulk`. */
interface Decision {
  split: string;
  row: number;
  id?: string | null;
  checksum?: string;
  given: string | null;
  decision: Choice;
  new_label: string | null;
  bulk?: boolean;
  round?: string;
  /** It was one of a fair sample of spot checks. */
  sampled?: boolean;
  /** It was made on this report, in the list's order or on a doubtful label. */
  fromList?: boolean;
  /** The label that was found wrong, if the table has since taken the new one. */
  was?: string | null;
  reviewer?: string | null;
}

/** A decision, or with null the taking back of one. */
type Change = Omit<Decision, "decision"> & { decision: Choice | null };

type Merge = [from: string, into: string];

/** Where decisions are kept. It keeps `state` in store.js up to date. */
interface Keeper {
  /** `onChange` is for what another tab or another reviewer does. */
  start(onChange: () => void): Promise<void>;
  /** Gives whether the step counts. */
  record(step: { changes: Change[]; words: string; merged?: Merge }): Promise<boolean>;
  /** Gives the words of the step that it took back, and its first object. */
  undo(): Promise<{ words: string; key: string } | null>;
}

/** What each answer of the server has. */
interface News {
  version: number;
  /** The decisions that stand on each object: none, one for each reviewer, or some that differ. */
  changes: [key: string, standing: Decision[]][];
  merges: Merge[];
  canUndo: boolean;
  lesson: { number: number; order: string[] } | null;
  isStale: boolean;
}

/** A row that the page does not hold. */
interface FurtherObject extends Partial<Record<Score, number | null>> {
  split: string;
  row: number;
  id: string | null;
  checksum: string;
  given: string | null;
  predicted: string;
  suggested: string | null;
  other: string;
  verdict: string;
}

interface Contents {
  keys: string[];
  cells: Record<string, Value[]> | null;
  images: Levels | Files | null;
  pixels: string;
}

/** A decision from a file or another page, which may lack anything but `decision`. */
interface ForeignDecision {
  split?: string;
  row?: string | number;
  id?: string | null;
  checksum?: string;
  given?: string | null;
  decision: string;
  new_label?: string | null;
  bulk?: string | boolean;
  sampled?: string | boolean;
  format?: string;
}

/** The list that spot checks sample. A key is "split:row". */
interface Sampling {
  splits: string[];
  unassessed: string[];
  top: string[];
  /** The number of rows below the top. */
  below: number;
  /** The first of those, in order of lot. */
  lots: string[];
  fewest: number;
  mostSkipped: number;
  outOfTurn: number;
  quantile: number;
}

/** Commands, without the newest file of decisions. */
interface Command {
  correct: string;
  words: string;
  corrections: string[];
}

/** Images of one shape, level by level. */
interface Levels {
  rows: number[];
  shape: number[];
  shades: number;
}

/** WebP files, one after another. */
interface Files {
  rows: number[];
  ends: number[];
}

/** With several labels for each object. The arrays have some labels of each object in turn. */
interface Sets {
  labels: string[];
  /** From this place on, `names` has each label's two maps: without it, and with it. */
  firstMap: number;
  /** Whether the arrays have every label of every object. */
  whole: boolean;
  /** For each object, how many they have. */
  counts: number[];
  label: number[];
  /** Of having the label, in thousandths. */
  chance: number[];
  /** In ten-thousandths. */
  farness: number[];
}

interface Report {
  /** The classes, and then any labels that the fit does not know. -1 stands for no label. */
  names: string[];
  /** The same, shortened so that they still differ. */
  briefNames: string[];
  classCount: number;
  sets: Sets | null;
  /** Worst first. */
  byClass: [split: string, code: number, size: number, disputed: number][];
  colours: string[];
  otherColour: string;
  cutoff: number;
  /** Whether the page holds every object. */
  whole: boolean;
  rankings: Record<string, string>;

  test: number[];
  row: number[];
  id: string[] | null;
  checksum: string[];
  given: number[];
  predicted: number[];
  /** The given label, unless the evidence prefers another. */
  suggestion: number[];
  /** The likeliest label but for the given one. */
  other: number[];
  verdict: number[];
  verdictNames: string[];
  /** A place in `reasonTexts`. */
  reasons: number[];
  reasonTexts: string[];
  /** Equally many for each object: its likeliest classes, and their posteriors. */
  likeliest: number[];
  percents: number[];
  /** In millionths, or -1. */
  scores: Record<Score, number[]>;
  outliers: number[];
  neighbours: [object: number, inGiven: number[], inOther: number[]][];
  /** In order of lot. */
  spotChecks: number[];
  sampling: Sampling | null;

  columns: {
    names: string[];
    /** How many texts were cut short. */
    cut: number;
    rows: number[];
    values: Value[][];
    /** By column and class: a number's median and spread, or the shares of a category's levels. */
    typical: Record<number, [number, number] | [string, number][]>[];
  } | null;
  images: Levels | Files | null;
  /** Each finding's script declares the type of its own. */
  findings: Record<string, any>;
  /** Objects that are new in some way, by the title of that way. Newly doubted ones come first. */
  sinceLastRun: Record<string, number[]>;

  fingerprint: string;
  /** The column of labels; null in Python. */
  label: string | null;
  /** It changes with the table's columns. */
  layout: string | null;
  /** The labels are the majorities of votes. */
  voted: boolean;
  format: string;
  /** Those that the fit has applied already. */
  decisions: Decision[];
  command: Command | null;
  inPython: boolean;
}
