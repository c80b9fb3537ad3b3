//! Formulas other than z^2 + c, and unusual views and bailouts.

use glam::{DVec2, dvec2};

use super::*;
use crate::fractal::{Map, Smoothing};
use crate::progress::Progress;
use crate::render::frame::Measure;

fn of(formula: &str, centre: &str, zoom: &str, limit: u32) -> FractalScene {
    FractalScene { formula: Formula::parse(formula).unwrap(), ..mandelbrot(centre, zoom, limit) }
}

fn measures(renderer: &mut Renderer, fractal: &FractalScene, size: UVec2) -> Vec<Measure> {
    let colouring = crate::scene::Colouring { density: Some(1.0), ..fractal.colouring };
    draw(renderer, &scene(&FractalScene { colouring, ..fractal.clone() }, size, 1), Purpose::PictureWithMeasures);
    renderer.fetch().unwrap().measures().unwrap().unwrap()
}

fn random_formula(random: &mut fastrand::Rng) -> String {
    const WORDS: [&str; 12] = [
        "absx",
        "absy",
        "absx",
        "absy",
        "negx",
        "negy",
        "store",
        "mul",
        "sqr",
        "rot{20}",
        "rot{-1.5}",
        "times{0.9,0.3}",
    ];
    let mut line = |_| {
        let mut words: Vec<&str> = (0..random.usize(..4)).map(|_| WORDS[random.usize(..WORDS.len())]).collect();
        words.insert(random.usize(..=words.len()), ["sqr", "sqr", "sqr", "mul", "pow{3}"][random.usize(..5)]);
        words.join(" ")
    };
    let [first, second, third] = [0, 1, 2].map(&mut line);
    match random.u8(..6) {
        0..3 => first,
        3 => format!("{first}; {second}"),
        4 => format!("{first}; {second}; {third}"),
        _ => format!("{first} | {second}; {third}"),
    }
}

/// Zooms toward the set's edge as an explorer would, to this power of ten. The pictures only choose the place.
fn dive(
    renderer: &mut Renderer,
    mut fractal: FractalScene,
    depth: f64,
    random: &mut fastrand::Rng,
) -> Option<FractalScene> {
    const SIDE: u32 = 32;
    while fractal.view.zoom.log10() < depth {
        let (size, measures) = (UVec2::splat(SIDE), measures(renderer, &fractal, UVec2::splat(SIDE)));
        let mut near: Vec<_> =
            measures.iter().zip(0..).filter(|(measure, _)| (0.002..0.3).contains(&measure.distance)).collect();
        near.sort_by(|a, b| a.0.smooth_count.total_cmp(&b.0.smooth_count));
        let &(measure, index) = near.get(random.usize(..=near.len() / 2))?;
        fractal.view.centre = fractal.view.point_at(UVec2::new(index % SIDE, index / SIDE).as_dvec2() + 0.5, size);
        (fractal.view.zoom, fractal.iterations) =
            (fractal.view.zoom.times(12.0), Some(2 * measure.smooth_count as u32 + 200));
        fractal.view = Some(fractal.unskewed_view(&Progress::default()).unwrap())
            .filter(|view| view.stretch < 16.0)
            .unwrap_or(fractal.view);
    }
    Some(fractal)
}

/// Compares distances with the slope of the oracle's potential, wherever that is smooth.
#[track_caller]
fn has_true_distances(renderer: &mut Renderer, fractal: &FractalScene) {
    const NUDGE: f64 = 1e-4;
    let measures = measures(renderer, fractal, SIZE);
    let ratios = oracle::stable_counts(fractal, SIZE, 12).into_iter().filter_map(|(index, count)| {
        let middle = UVec2::new(index as u32 % SIZE.x, index as u32 / SIZE.x).as_dvec2() + 0.5;
        let [here, right, below] =
            [DVec2::ZERO, DVec2::X, DVec2::Y].map(|way| oracle::escape(fractal, SIZE, middle + way * NUDGE));
        let distance = here.1 * NUDGE / dvec2(right.1 - here.1, below.1 - here.1).length();
        (count > 0 && right.0 == count && below.0 == count).then(|| f64::from(measures[index].distance) / distance)
    });
    let ratios: Vec<f64> = ratios.collect();
    let wrong = ratios.iter().filter(|ratio| !(0.97..1.03).contains(*ratio)).count();
    assert!(wrong * 5 <= ratios.len(), "{ratios:?} in {}", scene(fractal, SIZE, 1).command());
}

/// `DEEPGLASS_FORMULAS` asks for more of them.
#[test]
fn random_formulas_and_their_julia_sets_are_right_at_depth() {
    let (mut devices, mut reached) = (Devices::all(), 0);
    devices.0.pop();
    let seeds = std::env::var("DEEPGLASS_FORMULAS").map_or(8, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let random = &mut fastrand::Rng::with_seed(seed);
        let start = FractalScene { precision: Precision::F32, ..of(&random_formula(random), "0,0", "1", 200) };
        let renderer = &mut devices.0[1].0;
        let start = match seed % 3 {
            2 => dive(renderer, start.clone(), 2.0, random)
                .map(|edge| FractalScene { julia: Some(edge.view.centre), ..start }),
            _ => Some(start),
        };
        let depth = [14.0, 45.0, 25.0, 70.0][seed as usize % 4];
        let Some(deep) = start.and_then(|start| dive(renderer, start, depth, random)) else { continue };
        has_true_distances(renderer, &deep);
        devices.agree_with_the_oracle(&deep, 50);
        reached += 1;
    }
    assert!(reached * 2 > seeds, "{reached}");
}

#[test]
fn shallow_formulas_are_right_up_to_the_highest_power() {
    let mut devices = Devices::all();
    devices.0.remove(1);
    for formula in ["burning-ship", "negx pow{3}", "pow{32}", "absx absy pow{5}; absy | sqr rot{10} absx; absx mul"] {
        devices.agree_with_the_oracle(&of(formula, "-0.2,0.1", "1.5", 6000), 100);
        let julia = FractalScene { julia: Some("0.4,-0.6".parse().unwrap()), ..of(formula, "0,0", "1.5", 200) };
        devices.agree_with_the_oracle(&julia, 100);
        has_true_distances(&mut devices.0[0].0, &julia);
    }
}

#[test]
fn folds_are_exact_past_the_range_of_each_type() {
    let mut devices = Devices::all();
    // At the tip every step crosses a fold. At i, the Celtic's x^2 - y^2 is exactly 0 in every second step.
    for (formula, centre) in [
        ("burning-ship", "-2,0"),
        ("burning-ship", "-2,3e-400"),
        ("sqr; sqr absx negx", "0,1"),
        ("pow{5}; pow{9}", "0,0"),
    ] {
        let julia = (centre == "0,0").then(|| "0.5,0.8".parse().unwrap());
        let fractal = FractalScene { julia, ..of(formula, centre, "1e400", 3000) };
        devices.agree_with_the_oracle(&fractal, 20);
    }
    devices.agree_with_the_oracle(
        &FractalScene { julia: Some("0,0".parse().unwrap()), ..of("pow{12}", "0.6,0.8", "1e330", 999) },
        20,
    );
}

#[test]
fn a_minibrot_that_was_found_is_in_the_middle_of_its_view() {
    let (mut devices, random) = (Devices::all(), &mut fastrand::Rng::with_seed(3));
    for formula in ["burning-ship", "sqr; pow{3}"] {
        let start = FractalScene { precision: Precision::F32, ..of(formula, "0,0", "1", 200) };
        let edge = dive(&mut devices.0[1].0, start, 12.0, random).unwrap();
        let nucleus = edge.find_minibrot(&Progress::default()).unwrap().unwrap();
        let framed = FractalScene { iterations: Some(12 * nucleus.period), ..edge.moved_to(nucleus.view(&edge.view)) };
        // Most of what is round a minibrot is chaos, and its inside is not.
        let close = View { zoom: framed.view.zoom.times(3.0), ..framed.view.clone() };
        devices.agree_with_the_oracle(&FractalScene { view: close, ..framed.clone() }, 40);
        let counts = counts(&mut devices.0[0].0, &framed, SIZE);
        let inside = counts.iter().filter(|&&count| count == 0).count();
        assert!(
            counts[25 * 90 + 45] == 0 && (80..900).contains(&inside),
            "{formula}: {inside} inside at {}",
            framed.view.zoom
        );
    }
}

#[test]
fn stretched_and_exponential_views_follow_their_formulas() {
    let mut devices = Devices::all();
    devices.0.pop();
    for (zoom, stretch, map) in
        [("30", 3.0, Map::Exponential), ("1e40", 1.5, Map::ExponentialFlipped), ("1e40", 20.0, Map::Flat)]
    {
        let mut fractal = mandelbrot("0,1", zoom, 999);
        fractal.view =
            View { stretch, stretch_angle: 25.0, rotation: 100.0, mirrored: stretch < 2.0, map, ..fractal.view };
        devices.agree_with_the_oracle(&fractal, 60);
        has_true_distances(&mut devices.0[1].0, &fractal);
    }
}

#[test]
fn unskewing_gives_a_minibrot_its_own_shape() {
    // With c = -1 the first line makes z = 0 again, and the second adds -conj(2 dc) to dc: 1 along, and 3 across.
    let mut fractal = of("sqr; sqr negy", "-1,0", "1e9", 2);
    fractal.view.rotation = 20.0;
    let view = fractal.unskewed_view(&Progress::default()).unwrap();
    let image = glam::DMat2::from_diagonal(dvec2(-1.0, 3.0)) * view.axes();
    assert!((view.stretch - 3_f64.sqrt()).abs() < 1e-9 && image.x_axis.dot(image.y_axis).abs() < 1e-9, "{view:?}");
    assert!((image.x_axis.length() - image.y_axis.length()).abs() < 1e-9);
}

#[test]
fn every_bailout_is_followed() {
    let mut devices = Devices::all();
    devices.0.pop();
    for (radius, norm, weights) in
        [(4.0, f64::INFINITY, DVec2::ONE), (2.5, 1.0, dvec2(1.0, 0.5)), (1.5, 2.0, DVec2::ONE)]
    {
        let bailout = Bailout { radius, norm, weights, smoothing: Smoothing::Log };
        for (centre, zoom) in [("-0.5,0", "1.2"), ("0,1", "1e30")] {
            devices.agree_with_the_oracle(&FractalScene { bailout, ..mandelbrot(centre, zoom, 500) }, 80);
        }
    }
}

#[test]
fn smooth_counts_have_no_steps() {
    // Far from the set a line of pixels crosses several counts, and its smooth count falls all the way.
    let mut renderer = renderer("");
    for (formula, radius, smoothing) in
        [("sqr; absx pow{5}", 1e4, Smoothing::Log), ("pow{20}", 256.0, Smoothing::Log), ("sqr", 2.0, Smoothing::Linear)]
    {
        let mut fractal = of(formula, "1.05,0", "700", 99);
        fractal.bailout = Bailout { radius, smoothing, ..fractal.bailout };
        fractal.view.centre = if formula == "pow{20}" { "1.35,0" } else { "1.05,0" }.parse().unwrap();
        let counts: Vec<f32> =
            measures(&mut renderer, &fractal, UVec2::new(160, 1)).iter().map(|measure| measure.smooth_count).collect();
        let falls = counts.windows(2).map(|pair| pair[0] - pair[1]);
        assert!(
            counts[0].floor() > counts[159].floor() && falls.into_iter().all(|fall| (0.0..0.2).contains(&fall)),
            "{formula}: {counts:?}"
        );
    }
}
