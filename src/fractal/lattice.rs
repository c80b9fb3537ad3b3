//! Sierpinski's triangle and Koch's snowflake, as rules for dividing the cells of a triangular lattice.
//!
//! The host follows the rule in big numbers, down to the few cells that cover the view. The shader takes each sample
//! on from there in plain floats, so both figures are sharp at any zoom.
//!
//! Both start from the triangle of side 3 on the base from -1.5 - i to 1.5 - i. Lattice coordinates run along that
//! base and along its left side, and each unit rhombus holds a lower and an upper triangle.

use dashu_int::ops::SquareRoot;
use dashu_int::{IBig, UBig};
use glam::{DMat2, DVec2, DVec3, IVec2, UVec2, dvec2, dvec3, ivec2};

use super::decimal::leading_bits;
use super::formula::Figure;
use super::view::View;
use super::wide::{Wide, WideComplex};

const FIRST_SIDE: f64 = 3.0;
/// The rhombi that are kept on each side of the view's own.
const REACH: i32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    /// Part of the figure for good.
    Filled,
    /// Still to be divided. For the snowflake, bit `i` says that the edge opposite corner `i` borders the figure.
    Open(u32),
    /// Outside the figure. The count is 1 + the level that showed it.
    Escaped(u32),
}

/// The cells round a view, at one level.
pub struct Lattice {
    pub level: u32,
    /// By row, then column, then lower and upper.
    pub cells: Vec<Cell>,
    /// The view's centre, from the first rhombus.
    pub centre: DVec2,
    /// From a step on the screen, in pixels.
    pub axes: DMat2,
}

fn divisions(figure: Figure) -> i32 {
    if figure == Figure::Koch { 3 } else { 2 }
}

/// The level, not rounded, at which a cell's side is `side`.
fn level_of_side(figure: Figure, side: Wide) -> f64 {
    (FIRST_SIDE.log2() - side.log2()) / f64::from(divisions(figure)).log2()
}

/// The child of `cell` that holds the point with these barycentric weights. It is of `level`.
fn divide(figure: Figure, cell: Cell, weights: DVec3, level: u32) -> Cell {
    let Cell::Open(edges) = cell else { return cell };
    let escaped = Cell::Escaped(level + 1);
    if figure == Figure::Sierpinski {
        return if weights.max_element() >= 0.5 { cell } else { escaped };
    }
    let thirds = (weights * 3.0).floor();
    let beside = thirds.cmpeq(DVec3::ZERO).bitmask();
    let edges = match (thirds.element_sum() as u32, edges & beside) {
        (_, 0) => return escaped,
        (2, _) if beside.is_power_of_two() => return Cell::Filled,
        (2, shared) => shared,
        // An inverted child touches the bumps on its parent's two nearest edges, each with its opposite edge.
        (_, shared) if shared == beside => shared,
        (_, shared) => beside ^ shared,
    };
    Cell::Open(edges)
}

/// The rhombus that holds a point, whether it is in the upper triangle, and its weights there.
fn locate(point: DVec2) -> (IVec2, bool, DVec3) {
    let DVec2 { x: u, y: v } = point - point.floor();
    let weights = dvec3(1.0 - u - v, u, v);
    let upper = weights.x < 0.0;
    (point.floor().as_ivec2(), upper, if upper { dvec3(0.0, 1.0, 1.0) - weights } else { weights })
}

/// Every triangle of the window: its rhombus, counted from the middle one, and whether it is the upper.
fn window() -> impl Iterator<Item = (IVec2, bool)> {
    (-REACH..=REACH).flat_map(|y| (-REACH..=REACH).flat_map(move |x| [(ivec2(x, y), false), (ivec2(x, y), true)]))
}

fn first_cell(figure: Figure, rhombus: IVec2, upper: bool) -> Cell {
    match (figure, rhombus.to_array(), upper) {
        (Figure::Sierpinski, [0, 0], false) => Cell::Open(0),
        (Figure::Koch, [0, 0], false) => Cell::Filled,
        (Figure::Koch, [0, 0], true) => Cell::Open(1),
        (Figure::Koch, [-1, 0], true) => Cell::Open(2),
        (Figure::Koch, [0, -1], true) => Cell::Open(4),
        _ => Cell::Escaped(1),
    }
}

/// The view's centre in lattice coordinates, in fixed point.
fn lattice_coordinates(view: &View, bits: usize) -> [IBig; 2] {
    let one = IBig::ONE << bits;
    let root_three = IBig::from((UBig::from(3_u8) << (2 * bits)).sqrt());
    let v = (((view.centre.im.to_fixed(bits) + &one) * root_three) >> (bits - 1)) / IBig::from(9);
    let u = view.centre.re.to_fixed(bits) / IBig::from(3) + ((one - &v) >> 1);
    [u, v]
}

impl Lattice {
    /// The level at which the figure's finest parts are just visible.
    pub fn level_for(figure: Figure, pixel: Wide) -> u32 {
        let finest_side = if figure == Figure::Koch { 1.0 } else { 3.5 };
        level_of_side(figure, pixel * Wide::from(finest_side)).round() as u32
    }

    /// `last_level` is the one at which the figure stops dividing.
    pub fn new(figure: Figure, view: &View, size: UVec2, last_level: u32) -> Self {
        let pixel = view.pixel_size(size.y);
        // The window reaches sqrt(3) sides beyond the centre in every direction.
        let level =
            level_of_side(figure, pixel * Wide::from(size.as_dvec2().length() * view.anisotropy() / 2.0 / 1.7)) as u32;
        let bits = (64 - pixel.exponent).max(64) as usize;
        let mut centre = lattice_coordinates(view, bits);
        let take_whole_part = |centre: &mut [IBig; 2]| {
            IVec2::from_array(centre.each_mut().map(|part| {
                let whole = &*part >> bits;
                *part -= &whole << bits;
                i32::try_from(whole).unwrap_or_default()
            }))
        };
        // A wide view may have its centre far from the figure.
        let middle = if level == 0 { IVec2::ZERO } else { take_whole_part(&mut centre) };
        let mut cells: Vec<Cell> =
            window().map(|(rhombus, upper)| first_cell(figure, middle + rhombus, upper)).collect();
        let mut side = Wide::from(FIRST_SIDE);

        for child_level in 1..=level {
            let divisions = divisions(figure);
            side = side / f64::from(divisions).into();
            centre.iter_mut().for_each(|part| *part *= divisions);
            let middle = take_whole_part(&mut centre);
            let child = |(rhombus, upper): (IVec2, bool)| {
                let centroid = (middle + rhombus).as_dvec2() + if upper { 2.0 / 3.0 } else { 1.0 / 3.0 };
                let (parent, upper, weights) = locate(centroid / f64::from(divisions));
                match cells
                    [(((parent.y + REACH) * (2 * REACH + 1) + parent.x + REACH) * 2) as usize + usize::from(upper)]
                {
                    Cell::Open(_) if child_level > last_level && figure == Figure::Koch => {
                        Cell::Escaped(last_level + 2)
                    }
                    Cell::Open(_) if child_level > last_level => Cell::Filled,
                    parent => divide(figure, parent, weights, child_level),
                }
            };
            cells = window().map(child).collect();
        }

        let [u, v] =
            centre.map(|part| leading_bits(&part)).map(|(mantissa, exponent)| (mantissa, exponent - bits as i32));
        let to_lattice = DMat2::from_cols(DVec2::X, dvec2(-1.0, 2.0) / 3_f64.sqrt());
        let centre = WideComplex::from_parts(u, v).to_f64() + f64::from(REACH);
        Self { level, cells, centre, axes: to_lattice * view.axes() * (pixel / side).to_f64() }
    }
}
