//! Contour lines, with their labels set into them, and shaded regions.

use super::Layout;
use super::painter::{Font, LINE, Painter, Pen, Rect};
use super::space::{self, STRIDE, Space, traced};
use crate::charts::axis::round_values;
use crate::charts::grid::Condition;
use crate::charts::layer::Shape;
use crate::charts::{Color, Figure, Grid, Point, cheapest, extent};
use std::ops::Range;

pub struct Isoline {
    /// The position of its layer in the figure.
    pub layer: usize,
    pub is_bold: bool,
    /// Evenly spaced pixels.
    points: Vec<Point>,
    pen: Pen,
    font: Font,
    text: String,
    /// The points that give way to the label.
    gap: Option<Range<usize>>,
}

pub fn trace(figure: &Figure, layout: &Layout) -> Vec<Isoline> {
    let mut isolines = Vec::new();
    for (position, layer) in figure.layers.iter().enumerate() {
        let (grid, levels, is_bold) = match &layer.shape {
            Shape::Contour(grid, level) => (grid, vec![(*level, layer.label.clone())], true),
            Shape::Contours(grid, format) => {
                let levels = round_levels(figure, grid).into_iter();
                (grid, levels.map(|level| (level, format(level))).collect(), false)
            }
            _ => continue,
        };
        let label = Font { has_halo: false, ..Font::label(layer.color) }.centered();
        let (pen, font) = match is_bold {
            true => (super::plane::pen(layer, 2.25), label),
            false => {
                (Pen::solid(layer.color, 1.0).faded(0.5), Font { size: 11.0, weight: 400, ..label })
            }
        };
        for (level, text) in levels {
            isolines.extend(grid.lines(level).iter().map(|line| {
                let (points, text) = (traced(&layout.pixels(line), layout.plot), text.clone());
                Isoline { layer: position, is_bold, points, pen, font, text, gap: None }
            }));
        }
    }
    isolines
}

/// Round levels through the grid's values, less those that the figure draws in bold.
fn round_levels(figure: &Figure, grid: &Grid) -> Vec<f64> {
    let Some((low, high)) = extent(grid.values.iter().copied()) else { return Vec::new() };
    let is_bold = |level: f64| {
        figure.layers.iter().any(|layer| {
            matches!(&layer.shape, Shape::Contour(other, bold)
                if (bold - level).abs() < 1e-3 * (high - low) && other == grid)
        })
    };
    let mut levels = round_values(low, high, 13, 0.0);
    levels.retain(|level| *level > low && *level < high && !is_bold(*level));
    levels
}

impl Isoline {
    pub fn occupy(&self, space: &mut Space) {
        space.take_points(&self.points, 4.0 * space::LINE);
    }

    /// Breaks the line where it would run through a label or a marker.
    pub fn give_way(&mut self, space: &Space) {
        self.points.retain(|point| !space.is_solid(*point));
    }

    /// Chooses a straight, free stretch for the label, off the edge of any shading if it can.
    /// A thin line may go without.
    pub fn place_label(
        &mut self,
        painter: &Painter,
        space: &mut Space,
        is_shaded: &dyn Fn(Point) -> bool,
    ) {
        let length = ((painter.width(&self.text, self.font) + 10.0) / STRIDE) as usize;
        if self.text.is_empty() || self.points.len() < length + 8 {
            return;
        }
        let boxes = |start: usize| {
            let along = self.points[start + 2..start + length - 1].iter().step_by(3);
            along.map(|point| Rect::around(*point, (LINE, LINE)))
        };
        let starts: Vec<usize> = (3..self.points.len() - length - 3).step_by(3).collect();
        // Bold lines are labelled near an end, which leaves their crossing clear.
        let best_place = if self.is_bold { 0.25 } else { 0.5 };
        let cost = |start: &usize| {
            let bend = (length as f64 * STRIDE
                - distance(self.points[*start], self.points[start + length]))
            .abs();
            let place = (start + length / 2) as f64 / self.points.len() as f64;
            let covered: f64 = boxes(*start).map(|rect| space.cost(rect)).sum();
            let around = Rect::around(self.points[start + length / 2], (LINE, LINE)).corners();
            let shading = if around.into_iter().any(is_shaded) { 25.0 } else { 0.0 };
            covered + shading + 2.0 * bend + 6.0 * (place.min(1.0 - place) - best_place).abs()
        };
        let best = cheapest(starts.iter().map(cost)).map(|best| starts[best]);
        if let Some(start) = best.filter(|start| self.is_bold || cost(start) < 40.0) {
            boxes(start).for_each(|rect| space.take(rect, space::SOLID));
            self.gap = Some(start..start + length);
        }
    }

    pub fn draw(&self, painter: &mut Painter) {
        let pieces = match &self.gap {
            Some(gap) => [&self.points[..=gap.start], &self.points[gap.end..]],
            None => [&self.points[..], &[]],
        };
        // Points lie far apart where the line left the plot and came back.
        for run in
            pieces.iter().flat_map(|piece| piece.chunk_by(|a, b| distance(*a, *b) < 2.0 * STRIDE))
        {
            painter.line(run, self.pen);
        }
        if let Some(gap) = &self.gap {
            let ((x0, y0), (x1, y1)) = (self.points[gap.start], self.points[gap.end]);
            let middle = self.points[(gap.start + gap.end) / 2];
            let center = ((x0 + x1) / 4.0 + middle.0 / 2.0, (y0 + y1) / 4.0 + middle.1 / 2.0);
            let angle = libm::atan((y1 - y0) / (x1 - x0));
            painter.text(&self.text, center, Font { angle, ..self.font });
        }
    }
}

fn distance(a: Point, b: Point) -> f64 {
    ((a.0 - b.0).powi(2) + (a.1 - b.1).powi(2)).sqrt()
}

/// Clips to each condition in turn, so that the region's corner is exactly where the lines cross.
pub fn shade(painter: &mut Painter, conditions: &[Condition], color: Color, layout: &Layout) {
    for condition in conditions {
        painter.clip(&Vec::from_iter(condition.outlines().iter().map(|ring| layout.pixels(ring))));
    }
    painter.block(layout.plot, color, 0.15);
    conditions.iter().for_each(|_| painter.unclip());
}
