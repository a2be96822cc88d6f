//! Draws the system as SVG: the units from left to right in the order of their steps, with forward
//! couplings above them and backward ones below.

use std::{
    cmp::Ordering,
    collections::{BTreeMap, HashMap, HashSet},
};

use super::escape::{markup, shortened};
use crate::{plan::explanation::Explanation, text::abridged};

pub(super) const MOST_UNITS: usize = 16;
/// With more units than this, only the pointer shows what an arrow carries.
const MOST_LABELLED: usize = 6;
/// Of a name in a box or on an arrow.
const MOST_LETTERS: usize = 18;
const HEIGHT: f64 = 48.0;
const MARGIN: f64 = 16.0;

/// All couplings from one unit to another that are alike in whether they lag.
struct Arrow {
    from: usize,
    to: usize,
    lags: bool,
    /// `input = source`, for each.
    couplings: Vec<String>,
    /// Without their unit's name.
    inputs: Vec<String>,
    /// 0 is the straight way to the next unit; the others count outwards, positive above.
    lane: i32,
}

struct Geometry {
    width: f64,
    gap: f64,
    /// The distance between lanes.
    pitch: f64,
    labelled: bool,
}

impl Geometry {
    fn left(&self, unit: usize) -> f64 {
        MARGIN + unit as f64 * (self.width + self.gap)
    }

    /// The units' centres are at zero.
    fn level(&self, lane: i32) -> f64 {
        -f64::from(lane.signum()) * (HEIGHT / 2.0 + 10.0) - f64::from(lane) * self.pitch
    }
}

pub(super) fn draw(plan: &Explanation) -> String {
    let names = &plan.order[..plan.order.len().min(MOST_UNITS)];
    let labelled = names.len() <= MOST_LABELLED;
    let letters =
        names.iter().map(|name| name.chars().count()).max().unwrap_or(0).min(MOST_LETTERS);
    let layout = Geometry {
        width: (8.0 * letters as f64 + 28.0).max(if labelled { 110.0 } else { 56.0 }),
        gap: if labelled { 130.0 } else { 30.0 },
        pitch: if labelled { 20.0 } else { 9.0 },
        labelled,
    };
    let loops: Vec<HashSet<&String>> = (plan.loops.iter())
        .filter(|found| found.kind != "virtual")
        .map(|found| found.units.iter().collect())
        .collect();
    let looped = |a: usize, b: usize| {
        let shared = loops.iter().any(|it| it.contains(&names[a]) && it.contains(&names[b]));
        if shared { " looped" } else { "" }
    };

    let arrows = arrows(plan, names);
    let lanes = || arrows.iter().map(|arrow| arrow.lane);
    let top = layout.level(lanes().fold(0, i32::max)).min(-HEIGHT / 2.0) - MARGIN;
    let height = layout.level(lanes().fold(0, i32::min)).max(HEIGHT / 2.0) + MARGIN - top;
    let width = layout.left(names.len()) - layout.gap + MARGIN;
    let mut svg = format!(
        "<svg role=\"img\" aria-label=\"The units and their couplings\" \
         viewBox=\"0 {top} {width} {height}\" style=\"max-width:{:.0}px;min-width:{:.0}px\">\n",
        1.15 * width,
        0.7 * width
    );
    for (index, arrow) in arrows.iter().enumerate() {
        svg += &format!(
            "<g class=\"coupling{}{}\"><title>{}</title>{}</g>\n",
            if arrow.lags { " lags" } else { "" },
            looped(arrow.from, arrow.to),
            markup(&abridged(&arrow.couplings)),
            draw_arrow(&layout, &arrows, index)
        );
    }
    for (unit, name) in names.iter().enumerate() {
        let (left, top, width) = (layout.left(unit), -HEIGHT / 2.0, layout.width);
        svg += &format!(
            "<g class=\"unit{}\"><title>{}</title>\
             <rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{HEIGHT}\" rx=\"6\"/>\
             <text x=\"{}\" y=\"4.5\">{}</text><circle cx=\"{left}\" cy=\"{top}\" r=\"10\"/>\
             <text class=\"place\" x=\"{left}\" y=\"{}\">{}</text></g>\n",
            looped(unit, unit),
            markup(name),
            left + width / 2.0,
            markup(&shortened(name, MOST_LETTERS)),
            top + 4.0,
            unit + 1
        );
    }
    svg + "</svg>"
}

fn arrows(plan: &Explanation, names: &[String]) -> Vec<Arrow> {
    let places: HashMap<&String, usize> = names.iter().zip(0..).collect();
    let mut arrows = BTreeMap::new();
    for (to, unit) in plan.units[..names.len()].iter().enumerate() {
        for input in &unit.inputs {
            let sources: HashSet<_> =
                input.source_units.iter().filter_map(|name| places.get(name)).collect();
            for &from in sources {
                let lags = input.lags;
                // The short ones come first, and so get the inner lanes.
                let arrow =
                    arrows.entry((from.abs_diff(to), from, to, lags)).or_insert_with(|| Arrow {
                        from,
                        to,
                        lags,
                        couplings: Vec::new(),
                        inputs: Vec::new(),
                        lane: 0,
                    });
                arrow.inputs.push(input.name[unit.name.len() + 1..].to_owned());
                arrow.couplings.push(format!("{} = {}", input.name, input.source));
            }
        }
    }
    let mut placed: Vec<Arrow> = Vec::new();
    for mut arrow in arrows.into_values() {
        let (first, direction) = match arrow.to.checked_sub(arrow.from) {
            Some(1) => (0, 1),
            Some(2..) => (1, 1),
            _ => (-1, -1),
        };
        arrow.lane = first;
        while placed.iter().any(|other| other.lane == arrow.lane && other.overlaps(&arrow)) {
            arrow.lane += direction;
        }
        placed.push(arrow);
    }
    placed
}

impl Arrow {
    /// Two that only meet at a unit do not overlap, unless one returns to that unit.
    fn overlaps(&self, other: &Self) -> bool {
        let reach = |arrow: &Self| {
            let (low, high) = (2 * arrow.from.min(arrow.to), 2 * arrow.from.max(arrow.to));
            if low == high { (low, high + 2) } else { (low + 1, high + 1) }
        };
        reach(self).0 < reach(other).1 && reach(other).0 < reach(self).1
    }
}

fn draw_arrow(layout: &Geometry, arrows: &[Arrow], index: usize) -> String {
    let arrow = &arrows[index];
    let (level, side) = (layout.level(arrow.lane), -f64::from(arrow.lane.signum()));
    let (start, end, line, head);
    if arrow.lane == 0 {
        (start, end) = (layout.left(arrow.from) + layout.width, layout.left(arrow.to));
        line = format!("M{start} 0H{}", end - 8.0);
        head = format!("{end},0 {0},-4.5 {0},4.5", end - 9.0);
    } else {
        (start, end) = (port(layout, arrows, index, false), port(layout, arrows, index, true));
        let edge = side * HEIGHT / 2.0;
        let base = edge + side * 9.0;
        line = format!("M{start} {edge}V{level}H{end}V{base}");
        head = format!("{end},{edge} {},{base} {},{base}", end - 4.5, end + 4.5);
    }
    let mut svg = format!("<path d=\"{line}\"/><polygon points=\"{head}\"/>");
    if layout.labelled {
        let text = match (arrow.inputs.join(", "), arrow.inputs.len()) {
            (names, count @ 2..) if names.chars().count() > MOST_LETTERS => {
                format!("{count} inputs")
            }
            (names, _) => shortened(&names, MOST_LETTERS),
        };
        let (x, y) = ((start + end) / 2.0, level - 5.0);
        svg += &format!("<text x=\"{x}\" y=\"{y}\">{}</text>", markup(&text));
    }
    svg
}

/// Where an arrow meets the top or bottom of a unit. The ends are ordered so that nested arrows do
/// not cross.
fn port(layout: &Geometry, arrows: &[Arrow], index: usize, is_head: bool) -> f64 {
    let end = |index: usize, is_head: bool| {
        let Arrow { from, to, lane, .. } = arrows[index];
        let (here, there) = if is_head { (to, from) } else { (from, to) };
        let rank = match there.cmp(&here) {
            Ordering::Equal => (0, 2 * lane.abs() + i32::from(is_head)),
            Ordering::Less => (1, lane.abs()),
            Ordering::Greater => (2, -lane.abs()),
        };
        ((here, lane.signum()), rank)
    };
    let (edge, rank) = end(index, is_head);
    let ends = (0..arrows.len()).flat_map(|other| [end(other, false), end(other, true)]);
    let ranks: Vec<_> = ends.filter(|other| other.0 == edge).map(|other| other.1).collect();
    let before = ranks.iter().filter(|&&other| other < rank).count();
    let share = (before + 1) as f64 / (ranks.len() + 1) as f64;
    (layout.left(edge.0) + share * layout.width).round()
}
