//! The maximum of a function with one peak: steps uphill until it is passed, then parabolas.

#[derive(Debug, Clone, Copy)]
pub struct Peak {
    pub at: f64,
    pub value: f64,
}

/// From `start`, with a first `step`, to about a millionth of that, and no lower than `floor`.
/// NaN counts as the least value.
pub fn peak(mut function: impl FnMut(f64) -> f64, start: f64, step: f64, floor: f64) -> Peak {
    let mut probe = |at: f64| {
        let value = function(at);
        Peak { at, value: if value.is_nan() { f64::NEG_INFINITY } else { value } }
    };
    let (mut behind, mut best) = (probe(start + step), probe(start));
    if behind.value > best.value {
        (behind, best) = (best, behind);
    }
    let mut ahead = best;
    for _ in 0..60 {
        ahead = probe((best.at + 1.6 * (best.at - behind.at)).max(floor));
        if ahead.value <= best.value {
            break;
        }
        (behind, best) = (best, ahead);
    }
    let [mut low, mut high] = if behind.at < ahead.at { [behind, ahead] } else { [ahead, behind] };
    let (tolerance, mut widths) = (1e-6 * step.abs(), [f64::INFINITY; 2]);
    for _ in 0..100 {
        let (left, right) = (best.at - low.at, high.at - best.at);
        let (rise, fall) = ((best.value - low.value) * right, (best.value - high.value) * left);
        let mut shift = 0.5 * (rise * right - fall * left) / (rise + fall);
        // A flat bracket, or a vertex that stays put, has nothing more to give.
        if left.max(right) < 4.0 * tolerance || rise + fall == 0.0 && left * right > 0.0 {
            break;
        }
        let wider = if right > left { right } else { -left };
        if !(shift > -left && shift < right) || left + right > 0.5 * widths[0] {
            shift = 0.38 * wider;
        } else if shift.abs() < tolerance {
            shift = tolerance.copysign(wider);
        }
        widths = [widths[1], left + right];
        let next = probe(best.at + shift);
        let (near, far) = if shift > 0.0 { (&mut low, &mut high) } else { (&mut high, &mut low) };
        if next.value > best.value {
            *near = std::mem::replace(&mut best, next);
        } else {
            *far = next;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_far_skewed_and_bounded_peaks() {
        let skewed = |x: f64| x - (x - 40.0).exp();
        assert!((peak(skewed, 0.0, 1.0, -10.0).at - 40.0).abs() < 1e-5);
        assert!((peak(|x| x.ln() - x, 5.0, 1.0, f64::MIN).at - 1.0).abs() < 1e-5);
        assert_eq!(peak(|x| -x, 0.0, 1.0, -7.0).at, -7.0);
    }
}
