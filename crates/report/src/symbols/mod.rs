//! From addresses to functions, lines and variables. A file is opened when it is first needed.

mod module;

use std::cell::OnceCell;
use std::collections::HashMap;
use std::sync::Arc;

use crate::model::Frame;
use crate::raw::RawModule;
use module::Module;

struct Mapped {
    raw: RawModule,
    name: Arc<str>,
    opened: OnceCell<Option<Module>>,
}

#[derive(Default)]
pub struct Symbolizer {
    modules: Vec<Mapped>,
    frames: HashMap<usize, Vec<Frame>>,
}

impl Symbolizer {
    pub fn set_modules(&mut self, modules: Vec<RawModule>) {
        for raw in modules {
            if !self.modules.iter().any(|mapped| mapped.raw == raw) {
                let name = raw.path.to_string_lossy().into();
                self.modules.push(Mapped {
                    raw,
                    name,
                    opened: OnceCell::new(),
                });
            }
        }
    }

    pub fn stack(&mut self, addresses: &[usize]) -> Vec<Frame> {
        let mut stack = Vec::new();
        for &address in addresses {
            if !self.frames.contains_key(&address) {
                let frames = self.resolve(address.saturating_sub(1)).unwrap_or_default();
                self.frames.insert(address, frames);
            }
            stack.extend_from_slice(&self.frames[&address]);
        }
        stack
    }

    fn resolve(&self, address: usize) -> Option<Vec<Frame>> {
        let mapped = self
            .modules
            .iter()
            .rfind(|mapped| mapped.raw.addresses.contains(&address))?;
        let module = mapped
            .opened
            .get_or_init(|| Module::open(&mapped.raw.path))
            .as_ref()?;
        let address = (address - mapped.raw.bias) as u64;
        let mut found = module.lines.find_frames(address).skip_all_loads().ok()?;
        let demangled = |name: &str| -> Arc<str> {
            let symbol = cpp_demangle::Symbol::new(name).ok();
            symbol
                .and_then(|symbol| symbol.demangle().ok())
                .unwrap_or(name.into())
                .into()
        };
        let mut frames = Vec::new();
        while let Ok(Some(frame)) = found.next() {
            let location = frame.location.as_ref();
            frames.push(Frame {
                function: frame
                    .function
                    .and_then(|name| Some(demangled(&name.raw_name().ok()?))),
                file: location.and_then(|location| location.file).map(Into::into),
                line: location.and_then(|location| location.line),
                column: location.and_then(|location| location.column),
                module: Some(mapped.name.clone()),
                ..Frame::default()
            });
        }
        if frames.is_empty() {
            frames.push(Frame {
                function: module
                    .symbol_at(address)
                    .map(|symbol| demangled(symbol.name)),
                module: Some(mapped.name.clone()),
                offset: Some(address),
                ..Frame::default()
            });
        }
        Some(frames)
    }
}
