//! The geodetic shapes of PIDF-LO (RFC 5491 5.2). A value in a system or unit that we do not know is not guessed at.

use roxmltree::Node;
use serde::Serialize;
use std::collections::BTreeMap;

/// Each element, and its name in events.
const SHAPES: [(&str, &str); 8] = [
    ("Point", "point"),
    ("Circle", "circle"),
    ("Ellipse", "ellipse"),
    ("ArcBand", "arc_band"),
    ("Polygon", "polygon"),
    ("Sphere", "sphere"),
    ("Ellipsoid", "ellipsoid"),
    ("Prism", "prism"),
];
const MEASURES: [(&str, &str); 10] = [
    ("radius", "radius_m"),
    ("semiMajorAxis", "semi_major_axis_m"),
    ("semiMinorAxis", "semi_minor_axis_m"),
    ("verticalAxis", "vertical_axis_m"),
    ("innerRadius", "inner_radius_m"),
    ("outerRadius", "outer_radius_m"),
    ("height", "height_m"),
    ("orientation", "orientation_deg"),
    ("startAngle", "start_angle_deg"),
    ("openingAngle", "opening_angle_deg"),
];

// The codes of EPSG.
const WGS84_2D: &str = "4326";
const WGS84_3D: &str = "4979";
const METRES: &str = "9001";
const RADIANS: &str = "9101";
const DEGREES: &str = "9102";

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Shape {
    shape: &'static str,
    #[serde(flatten)]
    centre: Option<Point>,
    /// The corners of a polygon or a prism, which have no centre.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    points: Vec<Point>,
    #[serde(flatten)]
    measures: BTreeMap<&'static str, f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
struct Point {
    latitude_deg: f64,
    longitude_deg: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    altitude_m: Option<f64>,
}

pub fn child<'a, 'x>(node: Node<'a, 'x>, name: &str) -> Option<Node<'a, 'x>> {
    node.children().find(|child| child.has_tag_name(name))
}

/// An element's own text, with each run of white space as one space.
pub fn text(node: Node) -> String {
    let text: String = node.children().filter(Node::is_text).filter_map(|node| node.text()).collect();
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The code at the end of an attribute such as `urn:ogc:def:crs:EPSG::4326`.
fn code<'a>(node: Node<'a, '_>, attribute: &str) -> Option<&'a str> {
    node.attribute(attribute)?.trim().rsplit([':', '/', '#']).next()
}

fn number(word: &str) -> Option<f64> {
    word.parse().ok().filter(|value: &f64| value.is_finite())
}

/// A decimal number, or degrees in the form `37:46:30N` of RFC 4119 2.3, with one of these letters.
fn degrees(word: &str, [positive, negative]: [char; 2]) -> Option<f64> {
    let Some(digits) = word.strip_suffix([positive, negative]) else { return number(word) };
    let size = digits
        .rsplit(':')
        .try_fold(0.0, |rest, part| Some(number(part).filter(|&n| n >= 0.0)? + rest / 60.0))?;
    Some(if word.ends_with(negative) { -size } else { size })
}

impl Point {
    fn new(words: &[&str]) -> Option<Self> {
        let (latitude, longitude, altitude_m) = match *words {
            [latitude, longitude] => (latitude, longitude, None),
            [latitude, longitude, altitude] => (latitude, longitude, Some(number(altitude)?)),
            _ => return None,
        };
        Some(Self {
            latitude_deg: degrees(latitude, ['N', 'S']).filter(|value| value.abs() <= 90.0)?,
            longitude_deg: degrees(longitude, ['E', 'W']).filter(|value| value.abs() <= 180.0)?,
            altitude_m,
        })
    }
}

fn points(shape: Node, dimensions: usize) -> Option<Vec<Point>> {
    let mut points = Vec::new();
    // A hole in a polygon is no part of its outline.
    let outline = shape.descendants().find(|node| node.has_tag_name("exterior")).unwrap_or(shape);
    for node in outline.descendants() {
        let numbers = text(node);
        let words: Vec<_> = numbers.split(' ').map(|word| word.trim_end_matches(',')).collect();
        match node.tag_name().name() {
            "pos" | "coordinates" => points.push(Point::new(&words)?),
            "posList" if words.len() % dimensions == 0 => {
                points.extend(words.chunks(dimensions).map(Point::new).collect::<Option<Vec<_>>>()?)
            }
            _ => {}
        }
    }
    Some(points)
}

fn measure(node: Node, is_angle: bool) -> Option<f64> {
    let value = number(&text(node))?;
    match (code(node, "uom"), is_angle) {
        (None | Some(METRES), false) => Some(value).filter(|&metres| metres >= 0.0),
        (None | Some(DEGREES), true) => Some(value),
        (Some(RADIANS), true) => Some(value.to_degrees()),
        _ => None,
    }
}

impl Shape {
    /// `None` if the element is no shape.
    pub fn read(node: Node) -> Option<Result<Self, String>> {
        let &(element, shape) = SHAPES.iter().find(|(element, _)| node.has_tag_name(*element))?;
        Some(Self::of(node, shape).map_err(|fault| format!("has a {element} {fault}")))
    }

    fn of(node: Node, shape: &'static str) -> Result<Self, &'static str> {
        let dimensions = match code(node, "srsName") {
            None | Some(WGS84_2D) => 2,
            Some(WGS84_3D) => 3,
            Some(_) => return Err("that is not in WGS 84"),
        };
        let (centre, points) = match (points(node, dimensions), matches!(shape, "polygon" | "prism")) {
            (Some(points), true) if points.len() >= 3 => (None, points),
            (Some(points), false) if points.len() == 1 => (points.first().copied(), Vec::new()),
            _ => return Err("with bad coordinates"),
        };
        // The centre is worth having even if a measure is of no use.
        let measures = MEASURES.iter().filter_map(|&(element, name)| {
            Some((name, measure(child(node, element)?, name.ends_with("_deg"))?))
        });
        Ok(Self { shape, centre, points, measures: measures.collect() })
    }
}
