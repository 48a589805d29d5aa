// The little linear algebra that balancing takes, on the SIMD kernels. Every size is a multiple of 16.
import { dot } from '../../kernels/core/vector.js';
import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import { Matrix } from '../../weights/matrix.js';

/** Makes matrices, and frees them all at once. */
export class Algebra {
  private readonly made: Matrix[] = [];

  constructor(private readonly workspace: CoreWorkspace) {}

  zeros(rows: number, columns: number): Matrix {
    const matrix = new Matrix(this.workspace, rows, columns, false);
    this.made.push(matrix);
    return matrix;
  }

  square(size: number, values: ArrayLike<number>): Matrix {
    const matrix = this.zeros(size, size);
    matrix.weights.view.set(values);
    return matrix;
  }

  times(left: Matrix, right: Matrix): Matrix {
    const product = this.zeros(left.count, right.width);
    right.sumAll(left.weights.pointer, left.count, product.weights.pointer);
    return product;
  }

  transposed({ count, width, weights }: Matrix): Matrix {
    const turned = this.zeros(width, count);
    const from = weights.view;
    const to = turned.weights.view;
    for (let first = 0; first < count; first += 16) {
      for (let column = 0; column < width; column++) {
        for (let row = first; row < first + 16; row++) to[column * count + row] = from[row * width + column];
      }
    }
    return turned;
  }

  /** Gram–Schmidt, in place. The second pass over a row takes out what rounding left of the first. */
  orthonormalise(matrix: Matrix): Matrix {
    const { count, width, weights } = matrix;
    const overlaps = this.zeros(1, count).weights;
    const shadow = this.zeros(1, width).weights;
    for (let row = 0; row < count; row++) {
      const vector = matrix.row(row);
      for (let pass = 0; pass < 2; pass++) {
        matrix.scoreShared(0, row, weights.at(row * width), 1, overlaps.pointer);
        this.workspace.run('sumAllRows', 1, 1, overlaps.pointer, row, weights.pointer, width, shadow.pointer);
        const inSpan = shadow.view;
        for (let place = 0; place < width; place++) vector[place] -= inSpan[place];
        scale(vector, 1 / (Math.sqrt(dot(vector, 0, 0, width)) || 1));
      }
    }
    return matrix;
  }

  free(): void {
    for (const matrix of this.made.splice(0)) matrix.free();
  }
}

export function scale(vector: Float32Array, factor: number): void {
  for (let place = 0; place < vector.length; place++) vector[place] *= factor;
}

/** The lower triangular L with L Lᵀ = `matrix`, which must be positive definite, and its inverse. */
export function cholesky(matrix: Float32Array, size: number): { lower: Float64Array; inverse: Float64Array } {
  const lower = new Float64Array(size * size);
  const inverse = new Float64Array(size * size);
  for (let row = 0, start = 0; row < size; row++, start += size) {
    for (let column = 0, other = 0; column <= row; column++, other += size) {
      let rest = matrix[start + column];
      for (let place = 0; place < column; place++) rest -= lower[start + place] * lower[other + place];
      lower[start + column] = column === row ? Math.sqrt(rest) : rest / lower[other + column];
    }
    inverse[start + row] = 1 / lower[start + row];
    for (let column = 0, other = 0; column < row; column++, other += size) {
      const factor = lower[start + column] / lower[start + row];
      for (let place = 0; place <= column; place++) inverse[start + place] -= factor * inverse[other + place];
    }
  }
  return { lower, inverse };
}
