//! Small weighted least-squares problems.

/// A pivot that falls to this share of what it was is only rounding error.
const ROUNDING: f64 = 1e-12;
/// The typical error is the one that this share lie below, so that a third may be faults.
const TYPICAL: f32 = 0.7;
/// The square of about one level of 255, which rounding leaves in any case.
const LEAST_SQUARE: f32 = 1e-5;

/// The normal equations for `N` unknowns.
#[derive(Clone)]
pub(super) struct LeastSquares<const N: usize> {
    /// Only the lower triangle is kept.
    products: [[f64; N]; N],
    sums: [f64; N],
}

impl<const N: usize> LeastSquares<N> {
    pub fn new() -> Self {
        Self { products: [[0.0; N]; N], sums: [0.0; N] }
    }

    /// From the sums of the products of each two terms, and of each term and the target.
    pub fn of_products(terms: impl Fn(usize, usize) -> f32, target: impl Fn(usize) -> f32) -> Self {
        let row = |a| std::array::from_fn(|b| if b <= a { f64::from(terms(a, b)) } else { 0.0 });
        Self {
            products: std::array::from_fn(row),
            sums: std::array::from_fn(|a| f64::from(target(a))),
        }
    }

    /// Asks that the unknowns, multiplied by `terms`, add up to `target`.
    #[inline]
    pub fn add(&mut self, terms: &[f32; N], target: f32, weight: f32) {
        let terms = terms.map(f64::from);
        for (n, (row, sum)) in self.products.iter_mut().zip(&mut self.sums).enumerate() {
            let weighted = terms[n] * f64::from(weight);
            if weighted != 0.0 {
                *sum += weighted * f64::from(target);
                for (product, term) in row[..=n].iter_mut().zip(&terms) {
                    *product += weighted * term;
                }
            }
        }
    }

    /// Pulls one unknown towards `value`.
    pub fn prefer(&mut self, unknown: usize, value: f32, weight: f32) {
        self.products[unknown][unknown] += f64::from(weight);
        self.sums[unknown] += f64::from(weight * value);
    }

    /// By Cholesky's method. An unknown that nothing determines is zero.
    pub fn solve(self) -> [f32; N] {
        let Self { products: mut lower, sums: mut unknowns } = self;
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for row in 0..N {
            for column in 0..=row {
                let whole = lower[row][column];
                let rest = whole - dot(&lower[row][..column], &lower[column][..column]);
                lower[row][column] = match column == row {
                    true if rest > whole * ROUNDING => rest.sqrt(),
                    true => f64::INFINITY,
                    false => rest / lower[column][column],
                };
            }
            unknowns[row] = (unknowns[row] - dot(&lower[row][..row], &unknowns)) / lower[row][row];
        }
        for row in (0..N).rev() {
            let later: f64 = (row + 1..N).map(|below| lower[below][row] * unknowns[below]).sum();
            unknowns[row] = (unknowns[row] - later) / lower[row][row];
        }
        unknowns.map(|unknown| unknown as f32)
    }
}

#[inline]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The value that `share` of the values lie below; zero if there are none.
pub(super) fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<_> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((last as f32 * share).round() as usize, f32::total_cmp).1
}

/// The typical one of some squared errors.
pub(super) fn typical_square(squares: &[f32]) -> f32 {
    quantile(squares.iter().copied(), TYPICAL) + LEAST_SQUARE
}

/// Cauchy weights for squared errors, which let a fit pass over what it cannot explain. An error of
/// twice the typical counts half.
pub(super) fn robust_weights(squares: &[f32]) -> Vec<f32> {
    let half = 4.0 * typical_square(squares);
    squares.iter().map(|square| 1.0 / (1.0 + square / half)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_fitted_and_an_idle_unknown_is_zero() {
        let mut problem = LeastSquares::new();
        for (x, y) in [(0.0, 1.0), (1.0, 2.0), (2.0, 6.0)] {
            problem.add(&[1.0, 0.0, x], y, 1.0);
        }
        assert_eq!(problem.solve(), [0.5, 0.0, 2.5]);
    }
}
