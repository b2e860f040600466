use super::ticks::linear_ticks;
use super::*;
use crate::body::{BodySpec, Motion};
use crate::gas::Quantity;
use crate::geometry::Outline;
use crate::grid::Grid;
use crate::simulation::{BodyState, Painting};
use glam::{DVec2, dvec2};
use std::f64::consts::{FRAC_PI_2, TAU};

fn grid(size: DVec2, cells: [usize; 2]) -> Grid {
    Grid { origin: DVec2::ZERO, size, cells }
}

fn style(range: [f64; 2]) -> Style {
    let (label, title) = ("Density".to_owned(), "A title".to_owned());
    Style { label, title, palette: Palette::Viridis, range, axis_names: ["x", "y"] }
}

fn sampled(grid: Grid, field: impl Fn(DVec2) -> f64) -> Vec<f64> {
    let [columns, rows] = grid.cells.map(|count| count as i64);
    (0..columns * rows).map(|cell| field(grid.center([cell % columns, cell / columns]))).collect()
}

/// A free ring about the origin, of radii 0.1 and 0.2.
fn ring() -> BodySpec {
    let circle = |radius: f64, turn: f64| {
        (0..200).map(|side| radius * DVec2::from_angle(turn * f64::from(side) / 200.0)).collect()
    };
    BodySpec {
        name: "ring".to_owned(),
        outline: Outline { loops: vec![circle(0.2, TAU), circle(0.1, -TAU)] },
        motion: Motion::Free,
        center: DVec2::ZERO,
        mass: 1.0,
        inertia: 1.0,
        velocity: DVec2::ZERO,
        angular_velocity: 0.0,
        springs: Vec::new(),
        torsion_spring: None,
        stops: None,
        restitution: None,
        friction: None,
    }
}

fn pixel_at(canvas: &Canvas, layout: Layout, point: DVec2) -> [u8; 4] {
    let at = layout.to_pixels().transform_point2(point);
    canvas.pixels[at.y as usize * canvas.width + at.x as usize]
}

#[test]
fn any_grid_gives_an_even_upright_picture() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..25 {
        let mut count = || 2 + (3000f64.powf(random.f64())) as usize;
        let cells = [count(), count().min(100)];
        let size = dvec2(1.0, 10f64.powf(4.0 * random.f64() - 2.0)) * 10f64.powi(random.i32(-9..17));
        let grid = grid(size, cells);
        let layout = Layout::new(grid, Size::Width(random.u32(48..90)));
        let (values, palette) = (sampled(grid, |point| point.y / size.y), Palette::Viridis.table());
        let painting = paint_values(&values, cells, layout.stride, [0.0, 1.0], &palette);
        let picture = FieldPicture::new(layout, &style([0.0, 1.0]));
        let flow = picture.flow(painting, &[], None);
        // Viridis gains green all the way up.
        assert!(flow.pixels[0][1] > flow.pixels[flow.pixels.len() - 1][1], "{grid:?}");
        let image = picture.compose(&flow, "t = 1");
        assert_eq!((image.width % 2, image.height % 2), (0, 0));
    }
}

#[test]
fn a_ring_shows_its_hole_its_turn_and_its_periodic_image() {
    let grid = grid(DVec2::ONE, [8, 8]);
    let (layout, scenery) = (Layout::new(grid, Size::Width(200)), Scenery::new(grid, [true, false], &[ring()]));
    let draw = |angle| {
        let mut canvas = Canvas::new(200, 200);
        let state = BodyState { position: [7.0, 0.5], angle, ..BodyState::default() };
        scenery.draw(&mut canvas, layout.to_pixels(), &[state]);
        canvas
    };
    let (straight, turned) = (draw(0.0), draw(FRAC_PI_2));
    let at = |canvas, x, y| pixel_at(canvas, layout, dvec2(x, y));
    assert_eq!(at(&straight, 0.03, 0.53), [255; 4]);
    assert_ne!(at(&straight, 0.1, 0.6), [255; 4]);
    assert_eq!(at(&straight, 0.1, 0.6), at(&straight, 0.9, 0.4));
    assert_ne!(at(&straight, 0.1, 0.6), at(&turned, 0.1, 0.6));
    assert_eq!(at(&straight, 0.1, 0.6), at(&turned, 0.9, 0.6));
}

#[test]
fn a_body_thinner_than_a_pixel_shows_against_black() {
    let grid = grid(DVec2::ONE, [8, 8]);
    let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(x, y)| dvec2(1e-6 * x, 0.3 * y));
    let plate = BodySpec { outline: Outline { loops: vec![corners.into()] }, ..ring() };
    let (layout, mut canvas) = (Layout::new(grid, Size::Width(100)), Canvas::new(100, 100));
    canvas.pixels.fill([0, 0, 0, 255]);
    let state = BodyState { position: [0.505, 0.5], ..BodyState::default() };
    Scenery::new(grid, [false; 2], &[plate]).draw(&mut canvas, layout.to_pixels(), &[state]);
    assert!(pixel_at(&canvas, layout, dvec2(0.505, 0.6))[0] > 200);
}

#[test]
fn stretching_a_ramp_gives_the_ramp() {
    let pixels = (0..7).flat_map(|row| (0..9).map(move |column| [30 * column, 40 * row, 7, 255])).collect();
    let canvas = raster::resample(Painting { width: 9, height: 7, pixels }, [9.0, 7.0], [31, 16]);
    for (index, pixel) in Image::from(&canvas).pixels.into_iter().enumerate() {
        let column = (((index % 31) as f64 + 0.5) * 9.0 / 31.0 - 0.5).clamp(0.0, 8.0);
        let row = (((15 - index / 31) as f64 + 0.5) * 7.0 / 16.0 - 0.5).clamp(0.0, 6.0);
        let errors = [30.0 * column - f64::from(pixel[0]), 40.0 * row - f64::from(pixel[1])];
        assert!(errors.iter().all(|error| error.abs() < 1.2) && pixel[2] == 7, "{index}: {pixel:?}");
    }
}

#[test]
fn contours_of_a_cone_are_its_circles() {
    let grid = grid(dvec2(100.0, 100.0), [100, 100]);
    let radius = |point: DVec2| point.distance(dvec2(50.0, 50.0));
    let contours = Contours::new(4, [10.0, 40.0]).unwrap();
    let painting = paint_values(&sampled(grid, radius), grid.cells, [1, 1], contours.range, &contours.palette);
    let segments = contours.trace(&painting);
    for point in segments.as_flattened() {
        assert!((radius(*point) - (radius(*point) / 10.0).round() * 10.0).abs() < 0.03);
    }
    let length: f64 = segments.iter().map(|[start, end]| start.distance(*end)).sum();
    assert!((length / (TAU * 100.0) - 1.0).abs() < 1e-3, "{length}");
}

#[test]
fn tick_labels_differ_and_read_back_in_any_units() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..2000 {
        let span = 10f64.powf(40.0 * random.f64() - 20.0);
        let low = span * (random.f64() - 0.5) * 10f64.powi(random.i32(0..7));
        let ticks = linear_ticks([low, low + span], 6.0);
        assert!((2..=8).contains(&ticks.len()), "{ticks:?}");
        for (value, label) in ticks {
            assert!((label.parse::<f64>().unwrap() - value).abs() < 1e-6 * span, "{label} for {value}");
        }
    }
}

#[test]
fn ranges_ignore_a_spike_and_flatten_round_off() {
    let mut values: Vec<f64> = (0..10_000).map(|cell| 1.0 + f64::from(cell) / 1e4).collect();
    (values[7], values[8]) = (20.0, f64::NAN);
    let [low, high] = robust_range(Quantity::Pressure, &values).unwrap();
    assert!(low < 1.01 && (1.99..2.0).contains(&high));
    let [low, high] = widened(Some([1.0, 1.0 + 1e-7]));
    assert!(high - low > 0.01);
    assert_eq!(widened(robust_range(Quantity::Mach, &[f64::NAN])), [0.0, 1.0]);
}
