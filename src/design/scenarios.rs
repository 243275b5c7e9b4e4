//! Which metrics stay flat: every choice, or a balanced sample of the choices.

use super::study::Study;
use super::{MetricSet, contains, set_of};
use crate::numerics::random;
use rand::seq::SliceRandom;

/// Up to this many choices, all are simulated: every choice among nine metrics.
const ALL_UP_TO: f64 = 512.0;
/// Beyond that, about this many rotations of the metrics stand for them.
const ROTATIONS: f64 = 16.0;

pub struct Outline {
    pub weight: f64,
    pub flat: MetricSet,
    /// Each metric's true value in treatment.
    pub treatment: Vec<f64>,
}

pub fn outlines(study: &Study) -> Vec<Outline> {
    let mut outlines = Vec::new();
    for (flat, weight) in flat_sets(study) {
        for &(scale, scale_weight) in &study.mixture.scales {
            let values = |prefer_upper: bool| -> Vec<f64> {
                let metrics = study.metrics.iter().enumerate();
                let lift = |at: usize| match &study.metrics[at] {
                    metric if contains(flat, at) => metric.flat_lift(prefer_upper),
                    metric => metric.effect * scale,
                };
                metrics.map(|(at, metric)| metric.lifted(lift(at))).collect()
            };
            let mut sides = vec![values(false), values(true)];
            sides.dedup();
            let weight = weight * scale_weight / sides.len() as f64;
            outlines.extend(sides.into_iter().map(|treatment| Outline { weight, flat, treatment }));
        }
    }
    outlines
}

fn flat_sets(study: &Study) -> Vec<(MetricSet, f64)> {
    let metrics = study.metrics.len();
    let choices: Vec<f64> = study.mixture.flat.iter().map(|&flat| choose(metrics, flat)).collect();
    let all_choices: f64 = choices.iter().sum();
    let mut sets = Vec::new();
    for (&flat, &choices) in study.mixture.flat.iter().zip(&choices) {
        let rotations = (ROTATIONS * choices / all_choices).ceil() as usize;
        let chosen = if all_choices <= ALL_UP_TO || choices <= (rotations * metrics) as f64 {
            every_set(metrics, flat)
        } else {
            rotated_sets(metrics, flat, rotations)
        };
        sets.extend(chosen.iter().map(|&set| (set, choices / chosen.len() as f64)));
    }
    sets
}

fn choose(metrics: usize, flat: usize) -> f64 {
    (0..flat).fold(1.0, |ways, taken| ways * (metrics - taken) as f64 / (taken + 1) as f64)
}

fn every_set(metrics: usize, size: usize) -> Vec<MetricSet> {
    if size == 0 {
        return vec![0];
    }
    let ending_in = |last: usize| every_set(last, size - 1).into_iter().map(move |s| s | 1 << last);
    (size - 1..metrics).flat_map(ending_in).collect()
}

/// Shuffles the metrics into a ring and takes every run of `size`, so that each metric is flat
/// equally often. The shuffle ignores the link's seed: every seed then estimates the same design.
fn rotated_sets(metrics: usize, size: usize, rings: usize) -> Vec<MetricSet> {
    let mut stream = random::stream(0, &[size as u64]);
    let mut ring: Vec<usize> = (0..metrics).collect();
    let mut sets = Vec::new();
    for _ in 0..rings {
        ring.shuffle(&mut stream);
        let run = |start: usize| set_of((start..start + size).map(|at| ring[at % metrics]));
        sets.extend((0..metrics).map(run));
    }
    sets
}
