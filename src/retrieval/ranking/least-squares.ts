/** Solves a positive definite system by elimination, spoiling both arguments. */
export function solve(matrix: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  for (let pivot = 0; pivot < size; pivot++) {
    for (let row = 0; row < size; row++) {
      if (row === pivot) continue;
      const factor = matrix[row * size + pivot] / matrix[pivot * size + pivot];
      for (let column = pivot; column < size; column++)
        matrix[row * size + column] -= factor * matrix[pivot * size + column];
      vector[row] -= factor * vector[pivot];
    }
  }
  return vector.map((value, row) => value / matrix[row * size + row]);
}

/**
 * The weights whose products with each row come closest to its target. A slight ridge keeps constant columns harmless.
 */
export function leastSquares(rows: readonly (readonly number[])[], targets: readonly number[]): number[] {
  const size = rows[0].length,
    products = new Float64Array(size * size),
    moments = new Float64Array(size);
  rows.forEach((row, index) =>
    row.forEach((value, term) => {
      moments[term] += value * targets[index];
      row.forEach((other, otherTerm) => {
        products[term * size + otherTerm] += value * other;
      });
    }),
  );
  for (let term = 0; term < size; term++) products[term * size + term] += 0.01;
  return Array.from(solve(products, moments), Math.fround);
}
