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

interface Report {
  /** The classes, and then any labels that the fit does not know. -1 stands for no label. */
  names: string[];
  classCount: number;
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
    rows: number[];
    values: Value[][];
    /** By column and class: a number's median and spread, or the shares of a category's levels. */
    typical: Record<number, [number, number] | [string, number][]>[];
  } | null;
  images: Levels | Files | null;
  /** Each finding's script declares the type of its own. */
  findings: Record<string, any>;

  fingerprint: string;
  format: string;
  /** Those that the fit has applied already. */
  decisions: Decision[];
  command: Command | null;
  inPython: boolean;
}
