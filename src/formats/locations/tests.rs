//! Other programs' files, against the rules by which those programs place a pixel.

use glam::{DMat2, DVec2, dvec2, uvec2};

use super::{to_f3, to_kfr};
use crate::formats::tests::open_bytes;
use crate::formats::{Settings, open};
use crate::fractal::{Formula, Map, Smoothing, View};
use crate::mutation::mutants;
use crate::progress::Progress;
use crate::scene::{ColouringMethod, FractalScene, Scene, Spread, Subject};

const KFR: &str = "Re: -1.25\r\n000001\r\nIm: 0.5\r\nZoom: 1.00e050\r\nIterations: 900\r\nRotateAngle: 30\r\nStretchAngle: 70\r\n\
    StretchAmount: 1.5\r\nColors: 0,0,0,255,255,255,\r\nUseHybridFormula: 1\r\n\
    HybridFormula: 1/1|0,0,0,0,3,1,0;0,0,0,0,0,0,0;0/2|1,1,0,0,2,1,0;0,0,0,0,0,0,0;0/1|0,0,0,0,1,1,0;1,0,0,0,2,0,1;2\r\n";
const FRAKTALER: &str = "[location]\nreal = \"0.25\"\nzoom = \"2e9\"\n[[formula]]\nopcodes = \"sqr mul rot{2} add\"\n[[formula]]\nneg_x = true\n\
    [transform]\nrotate = 30\nstretch_angle = 70\nstretch_amount = 150\n";
const RUST_FRACTAL: &str =
    "real = \"-1\"\nimag = \"0.25\"\nzoom = \"4E318\"\niterations = 77\nfractal_type = \"burningship\"\n";
const FRACTINT: &str = "; Two places\nfrm:Other { z = 0 : z = z*z }\nFern { type=ifs }\nValley { ; a remark\n reset center-mag=-0.745/0.1\\\n  86/100/2/30/10\n \
    maxiter=500 inside=2 colors=000z00<1>zz0#0000ff\n }\nSkewed { type=julia corners=0/1/1/4/0.5/2 }\n";
const XAOS: &str = ";A remark\n(initstate)\n(angle 9)\n(formula 'mandel3)\n(julia #t)(juliaseed 0.5 -1E-1)\n(angle 30)\n(view 1 2 8E-400 1E-400)\n";
const FLIP: DMat2 = DMat2::from_cols(DVec2::X, DVec2::NEG_Y);

fn fractal_of(scene: Scene) -> FractalScene {
    let Subject::Fractal(fractal) = scene.subject else { panic!("not a fractal") };
    fractal
}

#[track_caller]
fn fractal_in(text: &str) -> FractalScene {
    fractal_of(open_bytes(text).unwrap().scene)
}

fn turn(degrees: f64) -> DMat2 {
    DMat2::from_angle(degrees.to_radians())
}

fn stretch(degrees: f64, factor: f64) -> DMat2 {
    turn(degrees) * DMat2::from_diagonal(dvec2(factor, 1.0 / factor)) * turn(-degrees)
}

/// `expected` takes a step to the right and upward to the plane.
#[track_caller]
fn has_axes(view: &View, expected: DMat2) {
    assert!((view.axes() * FLIP).abs_diff_eq(expected, 1e-9), "{view:?}");
}

#[test]
fn kalles_fraktaler_has_its_view_hybrid_and_bailout() {
    let (fractal, axes) = (fractal_in(KFR), stretch(70.0, 1.5_f64.exp2()) * turn(30.0) * FLIP);
    has_axes(&fractal.view, axes);
    has_axes(&fractal_in(&format!("{KFR}ImagPointsUp: 1")).view, FLIP * axes);
    assert_eq!(format!("{} {}", fractal.view.centre, fractal.view.zoom), "-1.25000001,0.5 1e50");
    assert_eq!(
        fractal.formula.family.to_string(),
        "sqr mul add | absx absy sqr add; absx absy sqr add; absx sqr mul times{0,1} add"
    );
    assert_eq!((fractal.iterations, fractal.bailout.radius), (Some(900), 1e4));

    let bailout = fractal_in("Re: 0\nPower: 3\nSmoothMethod: 2\nBailoutNormPreset: 2\nimag: 2").bailout;
    assert_eq!((bailout.radius, bailout.norm, bailout.weights.y), (2_f64.sqrt(), f64::INFINITY, 2.0));
    assert_eq!(bailout.smoothing, Smoothing::Linear);
    for (kind, power, formula) in [(4, 2, "tricorn"), (4, 3, "negx store sqr mul add"), (9, 2, "perpendicular-buffalo")]
    {
        assert_eq!(fractal_in(&format!("FractalType: {kind}\nPower: {power}")).formula.family.to_string(), formula);
    }
}

#[test]
fn kalles_fraktaler_has_its_colours() {
    let scene = |keys: &str| open_bytes(format!("{KFR}{keys}")).unwrap().scene;
    assert_eq!((scene("").palette.cycle(0.125).x * 255.0).round(), 37.0);
    let entry = |keys: &str, value: f64| fractal_of(scene(keys)).colouring.mapping().position(value) * 1024.0;
    assert!((entry("ColorMethod: 3\nIterDiv: 0.5\nColorOffset: 7", 20.0) - (2.0 * 20_f64.ln() + 7.0)).abs() < 1e-9);
    assert_eq!(entry("ColorMethod: 2\nFlat: 1", 28.0), 3.0);
    let colouring = |keys: &str| fractal_of(scene(keys)).colouring;
    assert_eq!(
        [colouring("Smooth: 0").method, colouring("Flat: 1").method],
        [ColouringMethod::Smooth, ColouringMethod::Count]
    );
    let by_distance = colouring("ColorMethod: 7\nDifferences: 7");
    assert_eq!(
        (by_distance.method, by_distance.spread, by_distance.gain),
        (ColouringMethod::Closeness, Spread::Log, 1.0)
    );
}

#[test]
fn fraktaler_has_its_transforms_and_defaults() {
    let stretch = stretch(70.0, 1.5_f64.exp2());
    for (keys, axes) in [
        ("", turn(30.0) * stretch),
        ("reflect = true", turn(-30.0) * stretch * FLIP),
        ("vertical_flip = true", turn(30.0) * stretch * FLIP),
        ("reflect = true\nvertical_flip = true", turn(-30.0) * stretch),
    ] {
        has_axes(&fractal_in(&format!("{FRAKTALER}{keys}")).view, axes);
    }
    assert_eq!(
        fractal_in(&format!("{FRAKTALER}exponential_map = true\nvertical_flip = true")).view.map,
        Map::ExponentialFlipped
    );
    let scene = open_bytes(format!("{FRAKTALER}[image]\nwidth = 300")).unwrap().scene;
    assert_eq!(scene.size, uvec2(300, 576));
    let FractalScene { formula, iterations, bailout, .. } = fractal_of(scene);
    assert_eq!(
        (formula.family.to_string().as_str(), iterations, bailout.radius),
        ("sqr mul rot{2} add; negx sqr add", Some(1024), 625.0)
    );
    let ship = fractal_in(RUST_FRACTAL);
    assert_eq!(
        (ship.formula.family.name(), ship.view.mirrored, ship.iterations),
        (Some("burning-ship"), true, Some(77))
    );
}

#[test]
fn fractint_has_its_entries_frames_and_colours() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a#b.par"), FRACTINT).unwrap();
    let entry =
        |name: &str| open(&folder.path().join(format!("a#b.par{name}")), &Settings::default(), &Progress::default());
    assert_eq!(entry("").unwrap().entries, ["Fern", "Valley", "Skewed"]);
    for (name, cause) in [("#Fern", "type=ifs"), ("#Other", "Fern, Valley, Skewed")] {
        assert!(entry(name).err().unwrap().to_string().contains(cause), "{name}");
    }

    let scene = entry("#valley").unwrap().scene;
    let FractalScene { view, colouring, iterations, .. } = fractal_of(scene.clone());
    let axes = turn(-30.0) * DMat2::from_cols(DVec2::X / 2.0, dvec2(10_f64.to_radians().tan(), 1.0));
    has_axes(&view, axes * (4.0 / 200.0 / view.pixel_size(1).to_f64()));
    assert_eq!(
        (view.centre.to_string().as_str(), iterations, colouring.interior),
        ("-0.745,0.186", Some(500), [255, 128, 0])
    );
    let colour = |count: f64| scene.palette.cycle(colouring.mapping().position(count) as f32) * 255.0;
    assert_eq!(
        [2.0, 5.0, 257.0].map(|count| colour(count).as_u8vec3().to_array()),
        [[255, 0, 0], [0, 0, 255], [255, 0, 0]]
    );

    // This frame is mirrored and sheared. At 4:3, its corners are the picture's.
    let skewed = fractal_of(entry("#Skewed").unwrap().scene);
    for (position, corner) in [((0.0, 0.0), (0.0, 4.0)), ((400.0, 300.0), (1.0, 1.0)), ((0.0, 300.0), (0.5, 2.0))] {
        assert!(
            skewed.view.point_at(position.into(), uvec2(400, 300)).to_f64().abs_diff_eq(corner.into(), 1e-7),
            "{:?}",
            skewed.view
        );
    }
    assert_eq!(skewed.julia.unwrap().to_string(), "0.3,0.6");
    let mirrored = fractal_in("A { corners=1/-1/-0.75/0.75 }").view;
    has_axes(&mirrored, -FLIP);
    assert_eq!(fractal_in("A { center-mag=0/0/1/1.019 }").view.stretch, 1.0);
}

#[test]
fn xaos_runs_its_commands_in_order() {
    let FractalScene { view, julia, formula, iterations, bailout, .. } = fractal_in(XAOS);
    has_axes(&view, turn(-30.0) * FLIP);
    assert_eq!(format!("{:.3} {}", view.zoom, julia.unwrap()), "8.889e399 0.5,-0.1");
    assert_eq!((formula.power, iterations, bailout.radius), (3, Some(170), 2.0));
    assert_eq!(fractal_in(&format!("{XAOS}(formula 'mbar)")).julia, None);
}

#[test]
fn what_cannot_be_drawn_is_refused_by_name_and_the_rest_is_warned_of() {
    for (text, name) in [
        ("Re: 0\nFractalType: 42", "FractalType 42"),
        ("Re: 0\nFractalType: 1\nPower: 6", "Power 6"),
        ("Re: 0\nSeedI: 0.1", "SeedI"),
        ("Re: 0\nUseHybridFormula: 1\nHybridFormula: 0/1|0,0,0,0,2,1,0;0,0,0,0,3,1,0;0", "adds two"),
        ("[[formula]]\nopcodes = \"sin add\"", "sin"),
        ("A { type=formula formulaname=Spider }", "Spider"),
        ("A { params=0.1/0 }", "params"),
        ("A { type=mandel invert=1/0/0 }", "invert"),
        ("A { type=mandel maxiter=9", "closing brace"),
        ("(formula 'newton)", "newton"),
        ("(plane 2)", "plane 2"),
        ("(view 0 0 1)", "malformed"),
    ] {
        let message = open_bytes(text).err().unwrap().to_string();
        assert!(message.contains(name), "{message}");
    }
    for (text, name) in [
        ("Re: 0\nMultiColor: 1", "MultiColor"),
        ("Re: 0\nNovelty: 1", "Novelty"),
        ("[[formula]]\nphases = 3", "formula.phases"),
        ("bailout.iterations = 2000000000", "1000000000 is taken"),
        ("real = 0\njitter = true", "jitter"),
        ("A { reset logmap=yes }", "logmap"),
        ("A { reset colors=@absent.map }", "absent.map"),
        ("(outcoloring 3)", "outcoloring"),
    ] {
        let notes = open_bytes(text).unwrap().notes;
        assert!(notes.len() == 1 && notes[0].contains(name), "{notes:?}");
    }
    assert!([KFR, FRAKTALER, RUST_FRACTAL, XAOS].iter().all(|text| open_bytes(text).unwrap().notes.is_empty()));
}

/// Where a formula's steps take one point, in doubles.
fn orbit(formula: &Formula) -> DVec2 {
    let program = formula.program();
    (0..7).fold(dvec2(0.3, -0.7), |z, step| {
        let point = crate::fractal::WideComplex::new(z, 0);
        program.tangent(program.line_at(0, step), point, |_, fold| fold).value.to_f64() + dvec2(-0.4, -0.35)
    })
}

#[test]
fn what_is_written_is_the_same_fractal() {
    for (text, in_kalles, in_fraktaler) in [
        ("buffalo", "FractalType: 2", true),
        ("negx pow{3}", "FractalType: 4", true),
        ("negy pow{3}", "HybridFormula: 0/1|0,0,0,1,3,1,0;", true),
        ("absx absy pow{6}", "HybridFormula: 0/1|1,1,0,0,6,1,0;", true),
        ("sqr; sqr rot{-1} sqr negx absy; negx store absx negy sqr mul mul", "HybridFormula", true),
        ("sqr | absy mul times{0.9,0.2}", "HybridFormula: 1/", false),
        ("sqr absx mul", "", true),
    ] {
        for mirrored in [false, true] {
            let mut fractal = FractalScene { formula: Formula::parse(text).unwrap(), ..fractal_in(KFR) };
            fractal.view.mirrored = mirrored;
            let [kalles, fraktaler] = [to_kfr, to_f3].map(|write| write(&fractal.clone().into()).ok());
            assert_eq!((kalles.is_some(), fraktaler.is_some()), (!in_kalles.is_empty(), in_fraktaler), "{text}");
            assert!(kalles.iter().all(|file| file.contains(in_kalles)), "{text}");
            for again in [kalles, fraktaler].iter().flatten().map(|file| fractal_in(file)) {
                has_axes(&again.view, fractal.view.axes() * FLIP);
                assert_eq!(
                    (&again.view.centre, again.view.zoom, again.bailout),
                    (&fractal.view.centre, fractal.view.zoom, fractal.bailout)
                );
                assert!(orbit(&again.formula).abs_diff_eq(orbit(&fractal.formula), 1e-9), "{text}");
            }
        }
    }
}

#[test]
fn damaged_files_give_an_error_or_a_valid_scene() {
    for text in [KFR, FRAKTALER, RUST_FRACTAL, FRACTINT, XAOS] {
        let opened = mutants(text.as_bytes(), 1500).flat_map(open_bytes);
        assert!(opened.inspect(|opened| opened.scene.validate().unwrap()).count() > 20, "{text}");
    }
}
