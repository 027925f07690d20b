// What the views are given, as far as the checked scripts read it.

export type Point = [number, number];
export type Pen = CanvasRenderingContext2D;

export interface Frame {
  t: number;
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
  theme: any;
  /** The settings as the controls hold them, while their run has yet to come. */
  preview: any;
}

export interface Surface {
  pen: Pen;
  width: number;
  height: number;
}
