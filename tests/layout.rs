//! The source's folders import each other one way, and its files never in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::{Item, UseTree, Visibility};

/// Each may use only those after it.
const ORDER: &str = "cli library region cluster treehole agents control sample pipeline store page output config input gis paths \
    evaluate allocate risk capacity field density season population indices domain stats limits error words progress simd";
/// These compute, and nothing else.
const FIRST_PURE: &str = "evaluate";

type Module = Vec<String>;

#[derive(Default)]
struct File {
    text: String,
    /// Paths from the crate's root, each with whether it is re-exported.
    imports: Vec<(Module, bool)>,
}

fn flatten(tree: &UseTree, mut path: Module, leaves: &mut Vec<Module>) {
    match tree {
        UseTree::Path(step) => {
            match &*step.ident.to_string() {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                name => path.push(name.into()),
            }
            flatten(&step.tree, path, leaves);
        }
        UseTree::Group(group) => group
            .items
            .iter()
            .for_each(|item| flatten(item, path.clone(), leaves)),
        UseTree::Name(syn::UseName { ident }) | UseTree::Rename(syn::UseRename { ident, .. }) => {
            path.extend((ident != "self").then(|| ident.to_string()));
            leaves.push(path);
        }
        UseTree::Glob(_) => leaves.push(path),
    }
}

/// Test code may use anything, so it is left out.
fn read(folder: &Path, parent: &Module, files: &mut BTreeMap<Module, File>) {
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let mut module = parent.clone();
        module.extend((name != "mod").then(|| name.clone()));
        let is_exempt = ["lib", "tests", "properties", "fixtures", "reference"].contains(&&*name);
        if name == "bin" {
            continue;
        }
        if path.is_dir() {
            read(&path, &module, files);
        } else if path.extension().is_some_and(|kind| kind == "rs") && !is_exempt {
            let whole = fs::read_to_string(&path).unwrap();
            let mut file = File {
                text: whole
                    .split("#[cfg(test)]\nmod tests {")
                    .next()
                    .unwrap()
                    .into(),
                ..File::default()
            };
            for item in syn::parse_file(&whole).unwrap().items {
                if let Item::Use(import) = item {
                    let mut leaves = Vec::new();
                    flatten(&import.tree, module.clone(), &mut leaves);
                    let is_public = !matches!(import.vis, Visibility::Inherited);
                    file.imports
                        .extend(leaves.into_iter().map(|leaf| (leaf, is_public)));
                }
            }
            files.insert(module, file);
        }
    }
}

fn source() -> BTreeMap<Module, File> {
    let mut files = BTreeMap::new();
    read(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        &Vec::new(),
        &mut files,
    );
    assert!(files.len() > 100);
    files
}

/// The file that defines what `path` names, through any re-exports.
fn defining<'a>(files: &'a BTreeMap<Module, File>, path: &Module) -> &'a Module {
    let (module, file) = (1..=path.len())
        .rev()
        .find_map(|end| files.get_key_value(&path[..end]))
        .unwrap();
    let name = path.get(module.len());
    let mut exports = file.imports.iter().filter(|(_, is_public)| *is_public);
    match exports.find(|(export, _)| export.last() == name && export != path) {
        Some((export, _)) => defining(files, export),
        None => module,
    }
}

#[test]
fn a_folder_uses_only_those_below_it() {
    let order: Vec<&str> = ORDER.split_whitespace().collect();
    let rank = |name: &str| order.iter().position(|known| *known == name).expect(name);
    for (module, file) in source() {
        let own = rank(&module[0]);
        for above in &order[..own] {
            let is_imported = file.imports.iter().any(|(path, _)| path[0] == *above);
            let is_named = file.text.contains(&format!("crate::{above}::"));
            assert!(!is_imported && !is_named, "{module:?} uses {above}");
        }
        let mut forbidden = Vec::from_iter((module[0] != "cli").then_some("clap::"));
        if own >= rank(FIRST_PURE) {
            forbidden.extend(["gdal::", "std::fs"]);
        }
        if ["page", "output"].contains(&&*module[0]) {
            forbidden.push("crate::input");
        }
        for name in forbidden {
            assert!(!file.text.contains(name), "{module:?} uses {name}");
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let files = source();
    let mut uses: BTreeMap<&Module, BTreeSet<&Module>> = BTreeMap::new();
    for (module, file) in &files {
        // A folder's mod.rs counts as using all of its files.
        let children = files
            .keys()
            .filter(|other| other[..other.len() - 1] == module[..]);
        let imported = file.imports.iter().map(|(path, _)| defining(&files, path));
        uses.insert(
            module,
            imported
                .chain(children)
                .filter(|other| *other != module)
                .collect(),
        );
    }
    let is_on_a_circle = |start: &Module| {
        let (mut reached, mut waiting) = (BTreeSet::new(), vec![start]);
        while let Some(module) = waiting.pop() {
            waiting.extend(uses[module].iter().filter(|&&other| reached.insert(other)));
        }
        reached.contains(start)
    };
    let on_circles = files.keys().filter(|module| is_on_a_circle(module));
    let names: Vec<String> = on_circles.map(|module| module.join("/")).collect();
    assert!(names.is_empty(), "{names:?}");
}
