//! Dense data in mutable chunks: repeated blurring of an image that wraps around.

use kernels::{hash, pick, verdict};
use rayon::prelude::*;
use std::process::ExitCode;

/// The sum of the pixels, and of their squares.
fn moments(image: &[f32], width: usize) -> (f64, f64) {
    let add = |a: (f64, f64), b: (f64, f64)| (a.0 + b.0, a.1 + b.1);
    let of_pixel = |&pixel: &f32| (f64::from(pixel), f64::from(pixel * pixel));
    image
        .par_chunks(width)
        .map(|row| row.iter().map(of_pixel).fold((0.0, 0.0), add))
        .reduce(|| (0.0, 0.0), add)
}

fn main() -> ExitCode {
    let n = pick(900, 2000, 6300);
    let mut image: Vec<f32> = (0..n * n).map(|i| (hash(i) % 256) as f32).collect();
    let mut blurred = vec![0.0; n * n];
    let (light, energy) = moments(&image, n);

    for _ in 0..24 {
        blurred.par_chunks_mut(n).enumerate().for_each(|(y, out)| {
            let row = |y: usize| &image[y % n * n..][..n];
            let (above, here, below) = (row(y + n - 1), row(y), row(y + 1));
            let mean = |left: usize, x: usize, right: usize| {
                0.2 * (here[left] + here[x] + here[right] + above[x] + below[x])
            };
            out[0] = mean(n - 1, 0, 1);
            for (x, pixel) in out.iter_mut().enumerate().take(n - 1).skip(1) {
                *pixel = mean(x - 1, x, x + 1);
            }
            out[n - 1] = mean(n - 2, n - 1, 0);
        });
        std::mem::swap(&mut image, &mut blurred);
    }

    // Blurring keeps the light and removes nearly all of the variance.
    let (light_after, energy_after) = moments(&image, n);
    let flat = light * light / (n * n) as f64;
    verdict((light_after / light - 1.0).abs() < 1e-5 && energy_after - flat < 0.02 * (energy - flat))
}
