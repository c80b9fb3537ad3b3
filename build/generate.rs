//! Writes the Rust source that `gpu::shaders` includes. `gpu::interface` has the traits that it implements.

use std::collections::{BTreeMap, BTreeSet};

use crate::reflect::{Block, Input, Interface, Kind};

#[derive(Default)]
pub struct Generator {
    /// By name. Shaders that share a block or a group define it alike.
    items: BTreeMap<String, String>,
    modules: Vec<String>,
}

/// A field's declaration, and the statement that hands it to the `Arguments`.
type Field = (String, String);

impl Generator {
    /// Takes each module's name and interface: the plain one, and then perhaps the one with doubles.
    pub fn add_shader(&mut self, variants: &[(String, Interface)]) -> Result<(), String> {
        let name = camel_case(&variants[0].0);
        for (module, interface) in variants {
            self.add_module(module, interface)?;
            interface.blocks.iter().try_for_each(|block| self.define(&block.name, block_source(block)))?;
            let mut fields = self.fields(interface)?;
            fields.extend((variants.len() > 1).then(|| ("pub f64: bool,".into(), String::new())));
            self.define(&name, struct_source(&name, &fields))?;
        }
        let statics: Vec<String> = variants.iter().map(|(module, _)| format!("&{}", module.to_uppercase())).collect();
        let shader = match statics.as_slice() {
            [plain, doubles] => format!("if self.f64 {{ {doubles} }} else {{ {plain} }}"),
            _ => statics.concat(),
        };
        let strides = element_sizes(variants);
        let source = format!(
            "impl Pass for {name}<'_> {{ fn shader(&self) -> &'static Shader {{ {shader} }} }}\n\
             impl {name}<'_> {{ {strides} }}"
        );
        self.define(&format!("impl {name}"), source)
    }

    pub fn finish(self) -> String {
        let items: Vec<String> = self.items.into_values().collect();
        format!("{}\npub(super) static ALL: &[&Shader] = &[&{}];\n", items.join("\n"), self.modules.join(", &"))
    }

    fn define(&mut self, name: &str, source: String) -> Result<(), String> {
        match self.items.insert(name.into(), source.clone()) {
            Some(earlier) if earlier != source => Err(format!("{name} differs from another shader's")),
            _ => Ok(()),
        }
    }

    fn add_module(&mut self, name: &str, interface: &Interface) -> Result<(), String> {
        let kinds = || interface.inputs.iter().map(|input| &input.kind);
        let slot = |(binding, kind)| format!("({binding}, vk::DescriptorType::{kind}),");
        let slots: String = kinds().flat_map(Kind::bindings).map(slot).collect();
        let push_bytes: usize = kinds().map(|kind| if let Kind::Push { bytes, .. } = kind { *bytes } else { 0 }).sum();
        let upper = name.to_uppercase();
        self.modules.push(upper.clone());
        let source = format!(
            "static {upper}: Shader = Shader {{ name: {name:?}, slots: &[{slots}], push_bytes: {push_bytes}, \
             spirv: include_bytes!(concat!(env!(\"OUT_DIR\"), \"/{name}.spv\")) }};"
        );
        self.define(&upper, source)
    }

    /// The shader's own fields, and one for each group, whose struct this defines.
    fn fields(&mut self, interface: &Interface) -> Result<Vec<Field>, String> {
        let in_group = |group: Option<&String>| -> Vec<Field> {
            interface.inputs.iter().filter(|input| input.group.as_ref() == group).map(field).collect()
        };
        let mut fields = in_group(None);
        for group in interface.inputs.iter().filter_map(|input| input.group.as_ref()).collect::<BTreeSet<_>>() {
            self.define(group, struct_source(group, &in_group(Some(group))))?;
            let name = group.to_lowercase();
            fields.push((format!("pub {name}: {group}<'a>,"), format!("self.{name}.hand_over(arguments);")));
        }
        Ok(fields)
    }
}

fn field(Input { name, kind, .. }: &Input) -> Field {
    let bind = |binding: &u32, value: &str| format!("arguments.bindings.push(({binding}, Binding::{value}));");
    let (rust_type, statement) = match kind {
        Kind::Constant { id, rust_type } => {
            let as_word = if *rust_type == "u32" { "" } else { ".into()" };
            ((*rust_type).into(), format!("arguments.constants.push(({id}, {name:?}, self.{name}{as_word}));"))
        }
        Kind::Constants { first_id, count } => (
            format!("[u32; {count}]"),
            format!(
                "arguments.constants.extend(({first_id}..).zip(self.{name}).map(|(id, word)| (id, {name:?}, word)));"
            ),
        ),
        Kind::Push { block, .. } => (format!("&'a {block}"), format!("arguments.push = self.{name}.to_bytes();")),
        Kind::Uniform { binding, block } => {
            (format!("&'a {block}"), bind(binding, &format!("Uniform(self.{name}.to_bytes())")))
        }
        Kind::Buffer { binding, .. } => ("&'a Buffer".into(), bind(binding, &format!("Buffer(self.{name})"))),
        Kind::StorageImage { binding } => ("&'a Image".into(), bind(binding, &format!("StorageImage(self.{name})"))),
        Kind::Texture { binding } => {
            ("(&'a Image, Filter)".into(), bind(binding, &format!("Texture(self.{name}.0, self.{name}.1)")))
        }
        Kind::Textures { first_binding, count } => (
            format!("[(&'a Image, Filter); {count}]"),
            format!(
                "arguments.bindings.extend(({first_binding}..).zip(\
                 self.{name}.map(|(image, filter)| Binding::Texture(image, filter))));"
            ),
        ),
    };
    (format!("pub {name}: {rust_type},"), statement)
}

fn struct_source(name: &str, fields: &[Field]) -> String {
    let (declarations, statements): (String, String) = fields.iter().cloned().unzip();
    format!(
        "#[derive(Clone, Copy)] pub struct {name}<'a> {{ {declarations} }}\n\
         impl Inputs for {name}<'_> {{ fn hand_over<'a>(&'a self, arguments: &mut Arguments<'a>) {{ {statements} }} }}"
    )
}

fn block_source(Block { name, bytes, members }: &Block) -> String {
    let each = |text: fn(&str, &str, usize) -> String| -> String {
        members.iter().map(|(member, rust_type, offset)| text(member, rust_type, *offset)).collect()
    };
    let declarations = each(|member, rust_type, _| format!("pub {member}: {rust_type},"));
    let offsets = each(|member, _, offset| format!("pub const {}_OFFSET: u64 = {offset};", member.to_uppercase()));
    let writes = each(|member, _, offset| format!("write_at(bytes, {offset}, &self.{member});"));
    let reads = each(|member, _, offset| format!("{member}: read_at(bytes, {offset}),"));
    format!(
        "#[derive(Clone, Copy, Debug, Default)] pub struct {name} {{ {declarations} }}\n\
         impl {name} {{ {offsets} }}\n\
         impl Block for {name} {{ const BYTES: usize = {bytes}; fn write(&self, bytes: &mut [u8]) {{ {writes} }} \
         fn read(bytes: &[u8]) -> Self {{ Self {{ {reads} }} }} }}"
    )
}

/// A constant for each array whose layout only the shader knows: its largest stride in any variant.
fn element_sizes(variants: &[(String, Interface)]) -> String {
    let mut largest = BTreeMap::new();
    for input in variants.iter().flat_map(|(_, interface)| &interface.inputs) {
        if let Kind::Buffer { element_bytes: Some(bytes), .. } = input.kind {
            let known = largest.entry(input.name.to_uppercase()).or_insert(0);
            *known = bytes.max(*known);
        }
    }
    largest.iter().map(|(name, bytes)| format!("pub const {name}_ELEMENT_BYTES: u64 = {bytes};")).collect()
}

fn camel_case(snake_case: &str) -> String {
    snake_case.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}
