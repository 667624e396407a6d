//! Draws the shaft as a needle in a ring, in integers so that every machine draws the same.

/// The width and height in dots.
pub(crate) const SIZE: u32 = 33;
const RADIUS: i64 = SIZE as i64 / 2;

/// `radius` times the sine of an angle, by Bhaskara's approximation.
fn sine(radius: i64, degrees: i64) -> i64 {
    let half_turn = degrees.rem_euclid(180);
    let product = half_turn * (180 - half_turn);
    let size = (8 * radius * product / (40_500 - product) + 1) / 2;
    if degrees.rem_euclid(360) < 180 { size } else { -size }
}

/// The dots, row by row, with the needle `position` out of `turn` of the way round.
pub(crate) fn draw(position: i64, turn: i64) -> Vec<u8> {
    let mut dots = vec![0; (SIZE * SIZE) as usize];
    let mut plot = |radius: i64, degrees: i64, brightness: u8| {
        let column = RADIUS + sine(radius, degrees);
        let row = RADIUS - sine(radius, degrees + 90);
        dots[(row * i64::from(SIZE) + column) as usize] = brightness;
    };
    for degrees in (0..360).step_by(15) {
        plot(RADIUS, degrees, 128);
    }
    for radius in 0..RADIUS - 1 {
        plot(radius, position.rem_euclid(turn) * 360 / turn, 255);
    }
    dots
}
