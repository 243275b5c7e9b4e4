//! The number of Benjamini–Hochberg rejections while every z-value moves along a straight line.
//!
//! The count changes only at a knot, where a line crosses a cut-off, but m lines and m cut-offs
//! make m² knots and few of them matter. So a stretch is first bounded: the count lies between that
//! of every line at its lowest and that of every line at its highest. Only the cut-offs between
//! those two counts, and the lines that cross them, are kept, and the stretch is halved until its
//! knots are few enough to visit in order. Nothing is approximated.

/// A stretch is halved while it has more knots than this for each moving line. It must be at
/// least 1, which is what the shortest stretches come down to.
const KNOTS_PER_LINE: usize = 3;

/// `intercept + slope · t`. It is compared with a cut-off by way of `cut − intercept`, so that a
/// line which starts exactly on one crosses it at 0 however slight its slope.
#[derive(Clone, Copy)]
pub struct Line {
    pub intercept: f64,
    pub slope: f64,
}

/// The count from the end of the step before up to `end`.
pub struct Step {
    pub end: f64,
    pub rejections: usize,
}

/// The steps from `from` to `to`. `cuts[k]` is the cut-off for k + 1 rejections, so they descend.
pub fn rejections_along(lines: &[Line], cuts: &[f64], from: f64, to: f64) -> Vec<Step> {
    let mut steps = Vec::new();
    Window::of_all(cuts).trace(lines, from, to, &mut steps);
    steps
}

/// No step from `from` to `to` has fewer rejections than this.
pub fn fewest_rejections(lines: &[Line], cuts: &[f64], from: f64, to: f64) -> usize {
    let window = Window::of_all(cuts);
    window.step_up(lines.iter().map(|line| window.place(line, line.moves(from, to).1)))
}

/// No step from `from` to `to` has more rejections than this.
pub fn most_rejections(lines: &[Line], cuts: &[f64], from: f64, to: f64) -> usize {
    let window = Window::of_all(cuts);
    window.step_up(lines.iter().map(|line| window.place(line, line.moves(from, to).0)))
}

impl Line {
    /// How far it is above its intercept at its highest and at its lowest.
    fn moves(&self, from: f64, to: f64) -> (f64, f64) {
        let (start, end) = (self.slope * from, self.slope * to);
        if start > end { (start, end) } else { (end, start) }
    }
}

/// The cut-offs that are still in question on a stretch.
///
/// A value's *place* is the first of these cut-offs that it reaches, or one past the last.
struct Window<'a> {
    /// Rejections that hold on the whole stretch; `cuts[0]` is the cut-off for one more.
    certain: usize,
    cuts: &'a [f64],
    /// For each place, the lines that stay in it on the whole stretch.
    settled: Vec<usize>,
}

/// A line's places at its highest and at its lowest.
type Reach = (usize, usize);

impl<'a> Window<'a> {
    fn of_all(cuts: &'a [f64]) -> Self {
        Self { certain: 0, cuts, settled: vec![0; cuts.len() + 1] }
    }

    fn trace(&self, lines: &[Line], from: f64, to: f64, steps: &mut Vec<Step>) {
        let reaches: Vec<Reach> = lines.iter().map(|line| self.reach(line, from, to)).collect();
        let most = self.step_up(reaches.iter().map(|reach| reach.0));
        let fewest = self.step_up(reaches.iter().map(|reach| reach.1));
        if fewest == most {
            return extend(steps, to, self.certain + fewest);
        }

        let narrowed = |place: usize| place.clamp(fewest, most) - fewest;
        let mut settled = vec![0; most - fewest + 1];
        for (place, count) in self.settled.iter().enumerate() {
            settled[narrowed(place)] += count;
        }
        let (mut moving, mut knots) = (Vec::with_capacity(lines.len()), 0);
        for (line, reach) in lines.iter().zip(reaches) {
            let (best, worst) = (narrowed(reach.0), narrowed(reach.1));
            if best == worst {
                settled[best] += 1;
            } else {
                moving.push(*line);
                knots += worst - best;
            }
        }
        let inner =
            Window { certain: self.certain + fewest, cuts: &self.cuts[fewest..most], settled };
        let middle = 0.5 * (from + to);
        if knots <= KNOTS_PER_LINE * moving.len() || middle <= from || middle >= to {
            inner.sweep(&moving, from, to, steps);
        } else {
            inner.trace(&moving, from, middle, steps);
            inner.trace(&moving, middle, to, steps);
        }
    }

    fn reach(&self, line: &Line, from: f64, to: f64) -> Reach {
        let (high, low) = line.moves(from, to);
        (self.place(line, high), self.place(line, low))
    }

    fn place(&self, line: &Line, moved: f64) -> usize {
        let is_above = |cut: &f64| cut - line.intercept > moved;
        // Most lines never come near a cut-off.
        match self.cuts.last().is_none_or(is_above) {
            true => self.cuts.len(),
            false => self.cuts.partition_point(is_above),
        }
    }

    /// How many lines reach each cut-off, with the moving ones in these places.
    fn reaching(&self, places: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut counts = self.settled.clone();
        places.for_each(|place| counts[place] += 1);
        counts.pop();
        let mut total = 0;
        for count in &mut counts {
            total += *count;
            *count = total;
        }
        counts
    }

    /// The rejections beyond the certain ones, with the moving lines in these places.
    fn step_up(&self, places: impl Iterator<Item = usize>) -> usize {
        self.step_down(&self.reaching(places), self.cuts.len())
    }

    /// The largest number of further rejections, up to `at_most`, whose cut-off enough lines reach.
    fn step_down(&self, reaching: &[usize], at_most: usize) -> usize {
        (1..=at_most).rev().find(|&more| reaching[more - 1] >= self.certain + more).unwrap_or(0)
    }

    fn sweep(&self, lines: &[Line], from: f64, to: f64, steps: &mut Vec<Step>) {
        let mut knots = Vec::with_capacity(KNOTS_PER_LINE * lines.len());
        let mut reaching = self.reaching(lines.iter().map(|line| {
            let (best, worst) = self.reach(line, from, to);
            let rises = line.slope > 0.0;
            let crossing = |cut: usize| (self.cuts[cut] - line.intercept) / line.slope;
            knots.extend((best..worst).map(|cut| (crossing(cut).clamp(from, to), cut, rises)));
            if rises { worst } else { best }
        }));
        knots.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        let mut more = self.step_down(&reaching, self.cuts.len());
        for (at, cut, rises) in knots {
            extend(steps, at, self.certain + more);
            if rises {
                reaching[cut] += 1;
                if reaching[cut] > self.certain + cut {
                    more = more.max(cut + 1);
                }
            } else {
                reaching[cut] -= 1;
                more = self.step_down(&reaching, more);
            }
        }
        extend(steps, to, self.certain + more);
    }
}

fn extend(steps: &mut Vec<Step>, end: f64, rejections: usize) {
    match steps.last_mut() {
        Some(last) if last.rejections == rejections => last.end = end,
        _ => steps.push(Step { end, rejections }),
    }
}
