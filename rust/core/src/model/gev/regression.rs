//! The classical regression of maxima: the location is linear in some columns, and the scale and γ
//! are the same in every row.

use nalgebra::{DMatrix, DVector};

use super::by_likelihood;
use crate::law::fall;
use crate::numeric::real;
use crate::{Context, Error, Result};

/// All is oriented.
pub struct Regression {
    pub log_likelihood: f64,
    /// Each column's slope, the location at the columns' means, the log scale and γ.
    pub estimates: DVector<f64>,
    /// Theirs, from the observed information.
    pub covariance: DMatrix<f64>,
}

/// Standardised values, and a row for each of uncorrelated unit columns, the last of them ones.
struct Problem {
    values: DVector<f64>,
    design: DMatrix<f64>,
}

struct Local {
    at: DVector<f64>,
    height: f64,
    gradient: DVector<f64>,
    information: DMatrix<f64>,
}

impl Problem {
    /// `None` if a value is outside its law's range, or γ is not above −1.
    fn local(&self, at: DVector<f64>) -> Option<Local> {
        let (n, width) = self.design.shape();
        let (scale, gamma) = (at[width].exp(), at[width + 1]);
        let residuals = (&self.values - &self.design * at.rows(0, width)) / scale;
        // The derivatives in the location, and those mixed with the log scale and with γ, by row.
        let (mut by_row, mut weighted) = (DMatrix::zeros(n, 3), self.design.clone());
        let mut sums = [0.0; 6];
        for (row, &z) in residuals.iter().enumerate() {
            let (s, s_z) = (fall(gamma, z), (1.0 + gamma * z).recip());
            let (s_g, s_gg) = if (gamma * z).abs() < 1e-4 {
                (z * z * (gamma * z / 1.5 - 0.5), z.powi(3) * (2.0 / 3.0 - 1.5 * gamma * z))
            } else {
                let first = (z * s_z - s) / gamma;
                (first, -((z * s_z).powi(2) + 2.0 * first) / gamma)
            };
            let t = (-s).exp();
            let pull = t - 1.0 - gamma;
            let (l_z, l_zz) = (pull * s_z, -(t + gamma * pull) * s_z * s_z);
            let l_zg = -s_z * (t * s_g + pull * z * s_z + 1.0);
            let mixed = z * l_zz + l_z;
            by_row.row_mut(row).copy_from_slice(&[-l_z, -mixed, l_zg].map(|x| x / scale));
            weighted.row_mut(row).scale_mut(-l_zz / (scale * scale));
            let l_gg = pull * s_gg - s_g * (t * s_g + 2.0);
            let terms = [
                -(1.0 + gamma) * s - t,
                -1.0 - z * l_z,
                pull * s_g - s,
                -z * mixed,
                z * l_zg,
                -l_gg,
            ];
            sums = std::array::from_fn(|i| sums[i] + terms[i]);
        }
        let height = sums[0] - real(n) * at[width];
        let (products, square) = (self.design.tr_mul(&by_row), self.design.tr_mul(&weighted));
        let gradient = DVector::from_fn(width + 2, |i, _| {
            if i < width { products[(i, 0)] } else { sums[1 + i - width] }
        });
        let information =
            DMatrix::from_fn(width + 2, width + 2, |i, j| match (i.min(j), i.max(j)) {
                (i, j) if j < width => square[(i, j)],
                (i, j) if i < width => products[(i, 1 + j - width)],
                (i, j) => sums[3 + i + j - 2 * width],
            });
        (height.is_finite() && gamma > -1.0).then_some(Local { at, height, gradient, information })
    }

    /// The peak that Newton's method climbs to, damped where it would not rise.
    fn climb(&self, start: DVector<f64>) -> Option<Local> {
        let (mut local, mut damping) = (self.local(start)?, 0.0);
        let identity = DMatrix::identity(local.at.len(), local.at.len()) * real(self.values.len());
        for _ in 0..400 {
            let factor = (&local.information + &identity * damping).cholesky();
            let step = factor.map(|factor| factor.solve(&local.gradient));
            let gain = step.as_ref().map_or(f64::INFINITY, |step| step.dot(&local.gradient));
            let next = step.and_then(|step| self.local(&local.at + step));
            if damping == 0.0 && gain < 1e-12 * real(self.values.len()) {
                return next;
            }
            match next.filter(|next| next.height >= local.height - 1e-12) {
                Some(next) => {
                    (local, damping) = (next, if damping > 1e-4 { 0.2 * damping } else { 0.0 })
                }
                None => damping = (5.0 * damping).max(1e-3),
            }
        }
        None
    }

    /// With this share of the least-squares slopes: the best law of the residuals, and Gumbel's.
    fn starts(&self, share: f64) -> Vec<DVector<f64>> {
        let (n, width) = self.design.shape();
        let slopes = self.design.tr_mul(&self.values) * (share / real(n));
        let mut residuals: Vec<f64> = (&self.values - &self.design * &slopes).data.into();
        residuals.sort_by(|a, b| b.total_cmp(a));
        let spread = (residuals.iter().map(|x| x * x).sum::<f64>() / real(n)).sqrt();
        let best = (spread > 1e-9).then(|| by_likelihood(&residuals).ok()).flatten();
        let best = best.map(|(law, _)| [law.location, law.scale, law.gamma]);
        let laws = best.into_iter().chain([[-0.45 * spread, 0.78 * spread, 0.0]]);
        let start = |[location, scale, gamma]: [f64; 3]| {
            let own = slopes.iter().take(width - 1).copied();
            DVector::from_iterator(width + 2, own.chain([location, scale.ln(), gamma]))
        };
        laws.map(start).collect()
    }
}

/// Less its mean and over its largest distance from that, with those two.
fn standardised(values: &[f64]) -> (DVector<f64>, f64, f64) {
    let mean = values.iter().map(|x| x / real(values.len())).sum::<f64>();
    let unit = values.iter().fold(0.0, |most, x| (x - mean).abs().max(most));
    (DVector::from_iterator(values.len(), values.iter().map(|x| (x - mean) / unit)), mean, unit)
}

/// The highest peak of the likelihood that is found, for oriented values and finite columns.
pub fn regress(values: &[f64], columns: &[&[f64]], context: Context) -> Result<Regression> {
    let (n, count) = (values.len(), columns.len());
    if count == 0 || columns.iter().any(|column| column.len() != n) {
        return Err(Error::Data("the covariates must have one entry for each row".into()));
    }
    if n < 2 * (count + 3) {
        let (parameters, least) = (count + 3, 2 * (count + 3));
        return Err(Error::Data(format!(
            "too few values: gev with these covariates has {parameters} parameters and needs {least} maxima, and there are {n}; use fewer covariates or labels"
        )));
    }
    let (values, mean, unit) = standardised(values);
    let (columns, units): (Vec<_>, Vec<_>) =
        columns.iter().map(|x| standardised(x)).map(|x| (x.0, x.2)).unzip();
    let raw = DMatrix::from_columns(&columns);
    let triangle = raw.clone().qr().r() / real(n).sqrt();
    let whiten = triangle.diagonal().iter().all(|x| x.abs() > 1e-7).then(|| triangle.try_inverse());
    let whiten = whiten.flatten().ok_or_else(|| {
        Error::Data("one covariate is constant or follows from the others, so their effects cannot be told apart; leave it out".into())
    })?;
    let problem = Problem { values, design: (raw * &whiten).insert_column(count, 1.0) };
    let starts: Vec<_> = [1.0, 0.5, 0.0].iter().flat_map(|&share| problem.starts(share)).collect();
    let peaks = context.map(starts, |start| Ok(problem.climb(start)))?;
    let best = peaks.into_iter().flatten().max_by(|a, b| a.height.total_cmp(&b.height));
    let found = best.and_then(|best| Some((best.information.clone().cholesky()?.inverse(), best)));
    let (covariance, best) = found.ok_or_else(|| {
        Error::Data("the likelihood has no peak with gamma above -1 for these covariates; use fewer of them, or more maxima".into())
    })?;
    let back = DMatrix::from_fn(count + 3, count + 3, |i, j| match i.max(j) < count {
        true => whiten[(i, j)] * unit / units[i],
        false if i != j => 0.0,
        false => {
            if i == count {
                unit
            } else {
                1.0
            }
        }
    });
    let mut estimates = &back * best.at;
    estimates[count] += mean;
    estimates[count + 1] += unit.ln();
    let covariance = &back * covariance * back.transpose();
    if !covariance.iter().all(|x| x.is_finite()) || covariance.diagonal().min() < 1e-290 {
        return Err(Error::Data(
            "the slopes are too large or too small for a float; rescale the data".into(),
        ));
    }
    Ok(Regression { log_likelihood: best.height - real(n) * unit.ln(), estimates, covariance })
}
