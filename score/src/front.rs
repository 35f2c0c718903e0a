//! The least bytes at each RMSE.

/// Points that no other beats on both counts, as (RMSE, bytes, index), by rising RMSE.
pub struct Front(pub Vec<(f64, f64, usize)>);

impl Front {
    /// From the RMSE and the bytes of each rule.
    pub fn of(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut points: Vec<_> = points
            .into_iter()
            .zip(0..)
            .map(|((rmse, bytes), index)| (rmse, bytes, index))
            .collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut least = f64::INFINITY;
        points.retain(|&(_, bytes, _)| {
            let is_better = bytes < least;
            least = least.min(bytes);
            is_better
        });
        Self(points)
    }

    /// Interpolated log-log. It is `None` if no rule is that accurate, and beyond the last rule it
    /// is that rule's bytes.
    pub fn bytes_at(&self, rmse: f64) -> Option<f64> {
        let above = self.0.partition_point(|point| point.0 <= rmse);
        let (low_rmse, low_bytes, _) = self.0[above.checked_sub(1)?];
        Some(match self.0.get(above) {
            Some(&(high_rmse, high_bytes, _)) if low_rmse > 0.0 => {
                low_bytes
                    * (high_bytes / low_bytes)
                        .powf((rmse / low_rmse).ln() / (high_rmse / low_rmse).ln())
            }
            // No line joins a point to zero on this scale, so the baseline gets the better of the
            // two.
            Some(&(_, high_bytes, _)) if rmse > 0.0 => high_bytes,
            _ => low_bytes,
        })
    }

    /// The index of the rule on the front whose RMSE is nearest.
    pub fn nearest(&self, rmse: f64) -> Option<usize> {
        self.0
            .iter()
            .min_by(|a, b| (a.0 - rmse).abs().total_cmp(&(b.0 - rmse).abs()))
            .map(|point| point.2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_front_drops_beaten_rules_interpolates_a_power_law_and_never_extrapolates() {
        let front = Front::of([(4.0, 50.0), (2.0, 120.0), (1.0, 100.0), (9.0, 50.0)]);
        assert_eq!(front.0, [(1.0, 100.0, 2), (4.0, 50.0, 0)]);
        assert!((front.bytes_at(2.0).unwrap() - 100.0 / 2f64.sqrt()).abs() < 1e-9);
        assert_eq!(
            [0.9, 1.0, 100.0].map(|rmse| front.bytes_at(rmse)),
            [None, Some(100.0), Some(50.0)]
        );
    }
}
