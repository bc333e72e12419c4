//! Discs and ellipses, against their definitions.

use std::f64::consts::{PI, TAU};

use super::*;

fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}

fn cross(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

/// Rodrigues' formula.
fn turned(point: Point, axis: Point, angle: f64) -> Point {
    let (sine, cosine) = angle.sin_cos();
    let aside = cross(axis, point);
    [0, 1, 2]
        .map(|k| cosine * point[k] + sine * aside[k] + (1.0 - cosine) * dot(axis, point) * axis[k])
}

fn read_text(text: &str, format: Option<RowFormat>, degrees: bool) -> Result<NetworkFile> {
    let options = NetworkOptions {
        format,
        degrees,
        ..NetworkOptions::default()
    };
    read_with(&[("net.csv", text.as_bytes())], options)
}

#[test]
fn a_disc_has_its_centre_plane_and_area_under_any_header() {
    let mut random = Random::new(31);
    for _ in 0..40 {
        let [x, y, z] = [0; 3].map(|_| random.between(-50.0, 50.0));
        let radius = random.between(0.1, 20.0);
        let dip = random.between(0.0, 90.0);
        let direction = random.between(10.0, 350.0);
        // A level disc is tilted towards +y, and then turned clockwise.
        let tilted = turned([0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], dip.to_radians());
        let normal = turned(tilted, [0.0, 0.0, -1.0], direction.to_radians());
        let [nx, ny, nz] = normal.map(|part| -3.0 * part);

        let (strike, trend, plunge) = (direction + 270.0, direction + 180.0, 90.0 - dip);
        let (in_radians, diameter) = ([dip, direction].map(f64::to_radians), 2.0 * radius);
        let texts = [
            format!(
                "x,y,z,nx,ny,nz,radius,aperture,transmissivity\n{x},{y},{z},{nx},{ny},{nz},{radius},1,2.5"
            ),
            format!(
                "T;Name;Radius (m);Center X;Center Y;Center Z;Dip;Dip Direction\n2.5;F1;{radius};{x};{y};{z};{dip};{direction}"
            ),
            format!(
                "x,y,z,nx,ny,nz,radius_mm,kx,ky,kz,T\n{x},{y},{z},{nx},{ny},{nz},{},1,1,1,2.5",
                1e3 * radius
            ),
            format!("# xc yc zc diameter strike dip T\n{x} {y} {z} {diameter} {strike} {dip} 2.5"),
            format!(
                "easting,northing,elevation,r,trend,plunge,T\n{x},{y},{z},{radius},{trend},{plunge},2.5"
            ),
            format!(
                "x,y,z,r,dip (rad),dip_direction (rad),T\n{x},{y},{z},{radius},{},{},2.5",
                in_radians[0], in_radians[1]
            ),
            format!(
                "x,y,z,r,dip (gon),dip_direction (°),T\n{x},{y},{z},{radius},{},{direction},2.5",
                dip / 0.9
            ),
        ];
        for text in texts {
            let file = read_text(&text, None, false).unwrap();
            let [disc] = &contents(&file.network)[..] else {
                panic!("{text}");
            };
            assert_eq!(
                (disc.transmissivity, file.warnings.len()),
                (
                    2.5,
                    usize::from(text.contains("aperture") || text.contains("kx"))
                ),
                "{text}"
            );

            let spokes: Vec<Point> = disc
                .vertices
                .iter()
                .map(|v| [v[0] - x, v[1] - y, v[2] - z])
                .collect();
            let mut area = 0.0;
            for (index, &spoke) in spokes.iter().enumerate() {
                assert!(dot(spoke, normal).abs() < 1e-12, "{text}");
                assert!(
                    (dot(spoke, spoke).sqrt() / radius - 1.0).abs() < 0.004,
                    "{text}"
                );
                area += dot(cross(spoke, spokes[(index + 1) % spokes.len()]), normal) / 2.0;
            }
            assert!(
                (area.abs() / (PI * radius * radius) - 1.0).abs() < 1e-10,
                "{text}"
            );
        }
    }
}

#[test]
fn six_numbers_under_a_header_of_six_are_a_disc_and_above_it_the_box() {
    let text = "0,0,0,9,9,9\nx,y,z,dip,strike,radius\n1,1,1,30,40,5\n";
    let network = read_text(text, None, false).unwrap().network;
    assert_eq!(
        (network.fractures.len(), network.domain.unwrap().high),
        (1, [9.0; 3])
    );
}

#[test]
fn an_ellipse_has_the_vertices_of_its_two_turns() {
    let mut random = Random::new(32);
    for _ in 0..100 {
        let [major, minor] = [0; 2].map(|_| random.between(0.1, 20.0));
        let angles = [0; 3].map(|_| random.between(-PI, PI));
        let count = 3 + random.below(30);
        let degrees = random.below(2) == 0;
        let [a, b, c] = if degrees {
            angles.map(f64::to_degrees)
        } else {
            angles
        };
        let row = format!("1,2,3,{major},{minor},{a},{b},{c},{count}");
        let header =
            "cx,cy,cz,major_axis,minor_axis,major_axis_angle,strike,dip,points,T,Temperature (°C)";
        let in_three_units = format!(
            "x,y,z,major,minor,turn (rad),strike (deg),dip (gon),n,T\n\
             1,2,3,{major},{minor},{},{},{},{count},2.5",
            angles[0],
            angles[1].to_degrees(),
            angles[2].to_degrees() / 0.9
        );
        let files = [
            read_text(&in_three_units, None, degrees),
            read_text(
                &format!("0,0,0,9,9,9\n{row},2.5"),
                Some(RowFormat::Ellipses),
                degrees,
            ),
            read_text(&format!("{header}\n{row},2.5,20"), None, degrees),
        ];

        let [axis_angle, strike, dip] = angles;
        for file in files {
            let ellipse = &contents(&file.unwrap().network)[0];
            assert_eq!(
                (ellipse.vertices.len(), ellipse.transmissivity),
                (count, 2.5)
            );
            for (index, vertex) in ellipse.vertices.iter().enumerate() {
                let (sine, cosine) = (TAU * index as f64 / count as f64).sin_cos();
                let level = turned(
                    [major * cosine, minor * sine, 0.0],
                    [0.0, 0.0, 1.0],
                    axis_angle,
                );
                let spoke = turned(level, [strike.cos(), strike.sin(), 0.0], dip);
                for axis in 0..3 {
                    assert!((vertex[axis] - spoke[axis] - (1 + axis) as f64).abs() < 1e-12);
                }
            }
        }
    }
}

#[test]
fn rows_that_may_mean_something_else_get_a_warning_that_names_the_option() {
    let ellipse = "3,5,5,6,4,0,90,10,16\n";
    let warnings =
        |text: &str, format, degrees| read_text(text, format, degrees).unwrap().warnings.concat();
    assert!(warnings(ellipse, None, false).contains("-format ellipses"));
    assert!(warnings(ellipse, Some(RowFormat::Ellipses), false).contains("add -degrees"));
    assert_eq!(warnings(ellipse, Some(RowFormat::Ellipses), true), "");
    assert_eq!(warnings(ellipse, Some(RowFormat::Polygons), false), "");
    assert!(warnings("x,y,z,r,dip,strike\n0,0,0,1,0.5,3\n", None, false).contains("(rad)"));
}

#[test]
fn any_coordinate_may_state_the_unit_and_two_that_differ_are_refused() {
    let files = [
        "x0 (A),y0,z0 (B),x1,…\n0,0,0,1,0,0,0,1,0",
        "x0,y0,z0,x1,y1,z1,x2,y2,z2,T\nA,ft,,,,,,,B\n0,0,0,1,0,0,0,1,0,2",
        "easting (A),northing,elevation (B asl),r,dip,strike\n0,0,0,1,30,40",
        "x (A),y,z,major,minor (B),turn,strike,dip,n\n0,0,0,2,1,0,0,0,8",
    ];
    for file in files {
        let with = |a, b| read_text(&file.replace('A', a).replace('B', b), None, false);
        for (a, b) in [("ft", "feet"), ("-", "US ft"), ("in ft", "-")] {
            let unit = with(a, b).unwrap().length_unit;
            assert_eq!(unit.as_deref(), Some("ft"), "{file}");
        }
        let error = with("m", "ft").err().unwrap().to_string();
        assert!(error.contains("in ft; convert them to one unit"), "{error}");
    }
}

#[test]
fn an_incomplete_shape_is_refused_with_its_line() {
    let discs = "x,y,z,nx,ny,nz,radius\n";
    let cases = [
        (
            "x,y,z,nx,ny,nz,a,b,c\n0,0,0,0,0,1,1,1,1".into(),
            None,
            "line 1: the header describes discs, but has no size",
        ),
        (
            "x1,x2,x3,y1,y2,y3,z1,z2,z3\n0,1,0,0,0,1,0,0,0".into(),
            None,
            "'x2' out of turn",
        ),
        (
            "x,y,z,major,minor,turn,dip,dip_direction,n\n0,0,0,2,1,0,0,0,8".into(),
            None,
            "not PorePy's columns",
        ),
        (
            "x,y,z,radius,dip\n0,0,0,1,30".into(),
            None,
            "has no orientation",
        ),
        (
            format!("{discs}0,0,0,0,0,0,1"),
            None,
            "line 2: fracture 1 has a normal of length zero",
        ),
        (
            format!("id,{discs}1,0,0,0,0,0,1,1\nTotal,0,0,0,0,0,1,1"),
            None,
            "line 3: this row sums up",
        ),
        (
            "x (°),y (°),z,r,dip,strike\n0,0,0,1,30,40".into(),
            None,
            "project the coordinates",
        ),
        (
            "x,y,z,r,dip (grad),strike\n0,0,0,1,30,40".into(),
            None,
            "gon or deg",
        ),
        (format!("{discs}0,0,0,0,0,1,-1"), None, "must be positive"),
        (
            format!("{discs}0,0,0,0,0,1,1,1"),
            None,
            "has 8 cells, but the header names 7",
        ),
        (
            "0,0,0,2,1,0,0,0,1e9".into(),
            Some(RowFormat::Ellipses),
            "from 3 to 1000",
        ),
        (
            "0,0,0,2,1,0,0,0".into(),
            Some(RowFormat::Ellipses),
            "has 8 numbers in place of 9",
        ),
    ];
    for (text, format, cause) in cases {
        let error = read_text(&text, format, false).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
