//! The Rust examples of the README and the manual, as doctests. They run in this crate's folder.
//!
//! An example with a `#[test]` needs `test_harness` after `rust`, or its body is not even compiled.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {
        $(
            #[cfg(doctest)]
            #[doc = include_str!(concat!("../../", $path))]
            mod $name {}
        )*

        #[cfg(test)]
        const PAGES: &[&str] = &[$($path),*];
    };
}

pages! {
    readme: "README.md",
    captures: "docs/captures.md",
    conformance: "docs/conformance.md",
    getting_started: "docs/getting-started.md",
    gs20: "docs/gs20.md",
    new_backend: "docs/new-backend.md",
    parameters: "docs/parameters.md",
    profile: "docs/profile.md",
    simulation: "docs/simulation.md",
    sockets: "docs/sockets.md",
}

#[test]
fn every_page_with_rust_is_listed() -> std::io::Result<()> {
    for entry in std::fs::read_dir("../docs")? {
        let page = format!("docs/{}", entry?.file_name().display());
        if page.ends_with(".md")
            && std::fs::read_to_string(format!("../{page}"))?.contains("```rust")
        {
            assert!(PAGES.contains(&page.as_str()), "add {page} to `pages!`");
        }
    }
    Ok(())
}
