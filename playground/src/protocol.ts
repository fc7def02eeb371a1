// What the page asks of the engine (../engine/src/lib.rs), and what it answers.

export interface Mistake {
  message: string;
  help?: string | null;
  line?: number;
  column?: number;
  width?: number;
}

export interface Failure {
  errors: Mistake[];
}

/** A line of a report: its parts, each with its tone. */
export type Line = [tone: string, text: string][];

export interface Claim {
  line: number;
  name: string | null;
  text: string;
  theory: string;
  /** For each view, whether the claim has it. */
  views: Record<string, boolean>;
}

export type Picture = { svg: string } | Failure;

/** A line and a column in characters, both from 1. */
export type Position = [line: number, column: number];

export interface Place {
  start: Position;
  end: Position;
}

export type Side = "left" | "right";

export interface Move {
  thread: string | null;
  text: string;
  place: Place | null;
  note: string;
  values: Record<string, number | boolean>;
}

/** The library's `report::Walkthrough` describes these fields. */
export interface Run {
  side: Side;
  has_other: boolean;
  frames: { step: number | null; own: Move | null; other: Move | null }[];
  conclusion: string[];
  own_stops: Place[];
  other_stops: Place[];
}

export interface Outcome {
  verdict: "holds" | "fails" | "unknown";
  standing: "expected" | "unknown" | "unexpected";
  hasWarning: boolean;
  /** Whether the time ran out, so that more might give a verdict, or explain it better. */
  isCutShort: boolean;
  summary: Line;
  walkthrough: { before: Line[]; run: Run | null; after: Line[] };
  picture: Picture | null;
  isModel: boolean;
}

export interface Parsed {
  claims: Claim[];
  notes: Line[];
  mistakes: Mistake[];
}

export interface Row {
  theory: string;
  order: string;
  explanation: { details: Line };
}

export interface Exchanges {
  decode: [{ bytes: string }, { text: string }];
  theories: [object, { theories: [name: string, purpose: string][] }];
  words: [{ text: string }, { words: [word: string, kind: string][] }];
  parse: [{ text: string }, Parsed];
  check: [{ claim: number; milliseconds: number }, Outcome];
  automata: [{ claim: number; form: string }, { left: Picture; right: Picture }];
  compare: [{ claim: number }, { rows: Row[] }];
}
