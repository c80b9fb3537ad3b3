//! Turns a module's specialization constants into plain ones.
//!
//! SwiftShader optimises before it folds them, so it would compile every branch of every mode, for minutes.

use std::collections::HashMap;

use super::interface::Constant;

const HEADER_WORDS: usize = 5;
const TYPE_BOOL: u32 = 20;
const TRUE: u32 = 41;
const FALSE: u32 = 42;
const CONSTANT: u32 = 43;
const COMPOSITE: u32 = 44;
const SPEC_TRUE: u32 = 48;
const SPEC_FALSE: u32 = 49;
const SPEC_CONSTANT: u32 = 50;
const SPEC_COMPOSITE: u32 = 51;
const SPEC_OPERATION: u32 = 52;
const DECORATE: u32 = 71;
const SPEC_ID: u32 = 1;

/// Of SPIR-V's operations, those that our shaders apply to constants. A truth value is 0 or 1.
fn evaluate(operation: u32, operands: &[u32]) -> Option<u32> {
    Some(match (operation, operands) {
        (128, &[a, b]) => a.wrapping_add(b),
        (130, &[a, b]) => a.wrapping_sub(b),
        (132, &[a, b]) => a.wrapping_mul(b),
        (166, &[a, b]) => a | b,
        (167, &[a, b]) => a & b,
        (168, &[a]) => 1 - a,
        (169, &[condition, a, b]) => [b, a][condition as usize],
        (170, &[a, b]) => u32::from(a == b),
        (171, &[a, b]) => u32::from(a != b),
        (172, &[a, b]) => u32::from(a > b),
        (196, &[a, b]) => a.checked_shl(b)?,
        _ => return None,
    })
}

fn instructions(spirv: &[u32]) -> impl Iterator<Item = (u32, &[u32])> {
    let mut rest = &spirv[HEADER_WORDS..];
    std::iter::from_fn(move || {
        let words = rest.split_off(..(rest.first()? >> 16) as usize)?;
        Some((words.first()? & 0xffff, &words[1..]))
    })
}

/// What cannot be worked out here is left to the driver, with the same meaning.
pub(super) fn frozen(spirv: &[u32], constants: &[Constant]) -> Vec<u32> {
    let (mut module, mut values, mut truth_type) = (spirv[..HEADER_WORDS].to_vec(), HashMap::new(), 0);
    let mut write = |opcode: u32, operands: &[u32]| {
        module.push((operands.len() as u32 + 1) << 16 | opcode);
        module.extend(operands);
    };
    for (opcode, operands) in instructions(spirv) {
        let values_of = |ids: &[u32]| ids.iter().map(|id| values.get(id).copied()).collect::<Option<Vec<u32>>>();
        let value = match (opcode, operands) {
            (DECORATE, &[id, SPEC_ID, number]) => {
                values.extend(constants.iter().find(|own| own.0 == number).map(|own| (id, own.2)));
                continue;
            }
            (TYPE_BOOL, &[id]) => {
                truth_type = id;
                None
            }
            (TRUE | SPEC_TRUE, &[_, id]) => values.get(&id).copied().or(Some(1)),
            (FALSE | SPEC_FALSE, &[_, id]) => values.get(&id).copied().or(Some(0)),
            (CONSTANT | SPEC_CONSTANT, &[_, id, default]) => values.get(&id).copied().or(Some(default)),
            (SPEC_OPERATION, [_, _, operation, ids @ ..]) => values_of(ids).and_then(|own| evaluate(*operation, &own)),
            (SPEC_COMPOSITE, [_, _, parts @ ..]) if values_of(parts).is_some() => {
                write(COMPOSITE, operands);
                continue;
            }
            _ => None,
        };
        match value {
            None => write(opcode, operands),
            Some(value) if operands[0] == truth_type => write(if value == 0 { FALSE } else { TRUE }, &operands[..2]),
            Some(value) => write(CONSTANT, &[operands[0], operands[1], value]),
        }
        values.extend(value.map(|value| (operands[1], value)));
    }
    module
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Its pictures are checked by the tests on SwiftShader.
    #[test]
    fn no_shader_keeps_a_specialization_constant() {
        for shader in crate::gpu::shaders::ALL.iter().filter(|shader| !shader.name.ends_with("_f64")) {
            let spirv = bytemuck::pod_collect_to_vec(shader.spirv);
            let module = frozen(&spirv, &[]);
            let left = instructions(&module).find(|(opcode, _)| (SPEC_TRUE..=SPEC_OPERATION).contains(opcode));
            assert_eq!(left, None, "{}: `evaluate` lacks an operation", shader.name);
        }
    }
}
