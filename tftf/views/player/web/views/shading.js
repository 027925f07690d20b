// @ts-check
// A heat map as a small picture of one colour, which the canvas smooths as it enlarges it.

/**
 * @param {string} colour
 * @param {number} columns
 * @param {number} rows
 * @param {(column: number, row: number) => number} opacity with row 0 at the bottom
 */
export function shading(colour, columns, rows, opacity) {
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const pixels = pen.createImageData(columns, rows);
  for (let n = 0; n < columns * rows; n++) {
    pixels.data[4 * n + 3] = 255 * opacity(n % columns, rows - 1 - Math.floor(n / columns));
  }
  pen.putImageData(pixels, 0, 0);
  Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle: colour });
  pen.fillRect(0, 0, columns, rows);
  return canvas;
}
