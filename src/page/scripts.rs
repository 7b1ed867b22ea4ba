//! The viewer's styles and modules, joined so that a page is one file.

pub const STYLES: &str = concat!(
    include_str!("viewer/page.css"),
    include_str!("viewer/table.css"),
    include_str!("viewer/map.css"),
    include_str!("viewer/bulletin.css")
);

/// Each comes after those that it imports.
const MODULES: [(&str, &str); 13] = [
    ("page", include_str!("viewer/page.js")),
    ("chart", include_str!("viewer/chart.js")),
    ("view", include_str!("viewer/view.js")),
    ("pins", include_str!("viewer/pins.js")),
    ("shapes", include_str!("viewer/shapes.js")),
    ("backdrop", include_str!("viewer/backdrop.js")),
    ("layers", include_str!("viewer/layers.js")),
    ("frame", include_str!("viewer/frame.js")),
    ("map", include_str!("viewer/map.js")),
    ("table", include_str!("viewer/table.js")),
    ("slider", include_str!("viewer/slider.js")),
    ("picture", include_str!("viewer/picture.js")),
    ("main", include_str!("viewer/main.js")),
];

/// The phrases that the modules use.
pub const PHRASES: [&str; 21] = [
    "language",
    "decimal_mark",
    "thousands_mark",
    "months",
    "date_in_digits",
    "north",
    "zoom_in",
    "zoom_out",
    "zoom_all",
    "part_main",
    "part_all",
    "part_enlarge",
    "not_read",
    "rows",
    "no_match",
    "week",
    "play",
    "pause",
    "previous",
    "next",
    "save_picture",
];

/// Each module becomes a function that returns what it exports, and so keeps a scope of its own.
pub fn joined() -> String {
    let wrapped = |(name, source): (&str, &str)| {
        let body = (source
            .replace("\nimport {", "\nconst {")
            .replace("\nexport {", "\nreturn {"))
        .replace("} from \"./", "} = modules[\"")
        .replace(".js\";", "\"];");
        format!("modules.{name} = (() => {{\n{body}}})();\n")
    };
    "const modules = {};\n".to_owned() + &MODULES.map(wrapped).concat()
}
