//! Mathematics in integers, so that every machine gets the same bits.

use marc4_sdk::{Context, Voltage};

/// The number 1. Products of two such numbers fit an `i128` up to about 10^14.
pub(crate) const ONE: i128 = 1 << 40;
const PI: i128 = 3_454_217_652_358;

/// `part / whole`.
pub(crate) fn ratio(part: impl Into<i128>, whole: impl Into<i128>) -> i128 {
    part.into() * ONE / whole.into()
}

/// The terms `x^n / n!`, from n = 0, for as long as they matter.
fn series(x: i128) -> impl Iterator<Item = i128> {
    let later_terms = (1..).scan(ONE, move |term, n| {
        *term = *term * x / ONE / n;
        Some(*term)
    });
    std::iter::once(ONE).chain(later_terms).take_while(|&term| term != 0)
}

/// e to the power `x`, which is taken as no further than 28 from zero.
pub(crate) fn exp(x: i128) -> i128 {
    let growth: i128 = series(x.saturating_abs().min(28 * ONE)).sum();
    if x < 0 { ONE * ONE / growth } else { growth }
}

/// The sine of an angle from 0 to 1 turn.
pub(crate) fn sine(turns: i128) -> i128 {
    let odd_terms = series(2 * PI * turns / ONE).skip(1).step_by(2);
    odd_terms.zip([1, -1].into_iter().cycle()).map(|(term, sign)| term * sign).sum()
}

/// `voltage` times `factor`, to the nearest microvolt.
pub(crate) fn scale(voltage: Voltage, factor: i128) -> Voltage {
    Voltage::from_microvolts((i128::from(voltage.as_microvolts()) * factor + ONE / 2).div_euclid(ONE) as i64)
}

/// Seeded noise of up to `peak` either way, most often near zero.
pub(crate) fn noise(ctx: &mut Context<'_>, peak: Voltage) -> Voltage {
    if peak <= Voltage::ZERO {
        return Voltage::ZERO;
    }
    let mut draw = || Voltage::from_microvolts(ctx.random_below(peak.as_microvolts() as u64 + 1) as i64);
    draw() - draw()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agree_with_floating_point() {
        let real = |fixed: i128| fixed as f64 / ONE as f64;
        for step in -100..=100_i32 {
            let x = f64::from(step) / 10.0;
            assert!((real(exp(ratio(step, 10))) / x.exp() - 1.0).abs() < 1e-7, "exp {x}");
            let angle = x.abs() / 10.0 * std::f64::consts::TAU;
            assert!((real(sine(ratio(step.abs(), 100))) - angle.sin()).abs() < 1e-8, "sine {angle}");
        }
    }
}
