// What the views are given, as far as the checked scripts read it.

export type Point = [number, number];
export type Pen = CanvasRenderingContext2D;

/** Left, bottom, right and top. */
export type Box = [number, number, number, number];
/** Up to a constant. */
export type LogDensity = (u: number, w: number) => number;

/** As tftf/views/motion.py describes it. */
export interface Motion {
  axis: Point;
  span: number;
  prior: number[][];
  posterior: number[][];
  y: Point;
  variance: number;
  power: number;
  scale: number;
  weighted: boolean;
  lookahead: string;
  tempering: number;
  floor: number;
  window: Point;
  moves: Point[];
}

/** What the visitor has switched on in the views; each is empty by default. */
export interface Options {
  /** "positions" shows x against t in the genealogy's place. */
  chart: string;
  /** The look-ahead g lies under the particles. */
  heat: string;
  /** The setting whose knots are on the chart. */
  shaping: string;
  /** "calls" puts a sweep's cost on its x axis. */
  axis: string;
}

export interface Frame {
  t: number;
  /** Two coordinates a particle, for points. */
  state: Float32Array;
  /** The weight along the motion's axis, if the frame holds only some of the particles. */
  bins?: number[];
  count: number;
  epoch: number;
  resamplings: number;
  parents: number[];
  founder: number[];
  rank: ArrayLike<number>;
  lines: number[];
  children?: Int32Array;
  weights: Float32Array;
  heaviest: number;
  /** Three logs a particle: carried over, look-ahead gain, h/q. */
  parts: Float32Array | null;
  /** Two coordinates a particle, on the map. */
  place: Float32Array;
  n: number;
}

/** A particle between two frames. */
export interface Actor {
  from: number;
  to: number | null;
  founder: number;
  weight: number;
  opacity: number;
  lit: boolean | null;
  point: Point;
}

export interface Scene {
  recording: { frames: Frame[]; epochs: number[]; header: any; total: number; isImage: boolean };
  cursor: { index: number; t: number; fade: number; split: number; move: number; sorted: number };
  frame: Frame;
  actors: Actor[];
  lit: Uint8Array[] | null;
  choice: { index: number; particle: number } | null;
  shown: string;
  options: Options;
  theme: any;
  /** The settings as the controls hold them, while their run has yet to come. */
  preview: any;
}

export interface Surface {
  pen: Pen;
  width: number;
  height: number;
}
