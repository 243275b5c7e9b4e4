//! Roots and minima of functions of one variable.

/// The root of `f` between `low` and `high`, or `None` if its sign does not change there.
///
/// False position with the Illinois rule, and a bisection every third step so that it cannot stall.
pub fn root(mut f: impl FnMut(f64) -> f64, low: f64, high: f64, tolerance: f64) -> Option<f64> {
    let (mut a, mut b) = (low, high);
    let (mut at_a, mut at_b) = (f(a), f(b));
    if at_a == 0.0 {
        return Some(a);
    }
    if at_a.is_nan() || at_b.is_nan() || (at_b != 0.0 && (at_a < 0.0) == (at_b < 0.0)) {
        return None;
    }
    for step in 0..600 {
        let middle = 0.5 * (a + b);
        if at_b == 0.0 || (b - a).abs() <= tolerance || middle == a || middle == b {
            break;
        }
        let secant = b - at_b * (b - a) / (at_b - at_a);
        let inside = secant > a.min(b) && secant < a.max(b);
        let next = if inside && step % 3 != 2 { secant } else { middle };
        let at_next = f(next);
        if at_next.is_nan() {
            return None;
        }
        if (at_next < 0.0) == (at_b < 0.0) {
            at_a *= 0.5;
        } else {
            (a, at_a) = (b, at_b);
        }
        (b, at_b) = (next, at_next);
    }
    Some(b)
}

/// Where a function with one valley between `low` and `high` is least, by golden section.
pub fn minimum(mut f: impl FnMut(f64) -> f64, low: f64, high: f64, tolerance: f64) -> f64 {
    const KEPT: f64 = 0.618_033_988_749_895;
    let (mut a, mut b) = (low, high);
    let (mut left, mut right) = (b - KEPT * (b - a), a + KEPT * (b - a));
    let (mut at_left, mut at_right) = (f(left), f(right));
    for _ in 0..200 {
        if b - a <= tolerance {
            break;
        }
        if at_left <= at_right {
            (b, right, at_right) = (right, left, at_left);
            left = b - KEPT * (b - a);
            at_left = f(left);
        } else {
            (a, left, at_left) = (left, right, at_right);
            right = a + KEPT * (b - a);
            at_right = f(right);
        }
    }
    0.5 * (a + b)
}
