//! Builds an ONNX graph one operation at a time, naming the values as it goes.

use onnx_rs::ast::{
    self, Attribute, AttributeType, DataType, Dimension, OpType, TensorProto, TensorShape,
    TensorShapeDimension, TensorTypeProto, TypeProto, TypeValue, ValueInfo,
};

/// A tensor of the graph: an index into its sources.
#[derive(Clone, Copy)]
pub struct Value(usize);

enum Source {
    Input,
    Floats(Vec<i64>, Vec<f32>),
    Integers(Vec<i64>),
    Operation(OpType<'static>, Vec<Value>, Option<(&'static str, i64)>),
}

/// It owns the names, which the tree of `onnx-rs` only borrows.
#[derive(Default)]
pub struct Graph {
    values: Vec<(String, Source)>,
    inputs: Vec<ValueInfo<'static>>,
    outputs: Vec<ValueInfo<'static>>,
}

impl Graph {
    fn add(&mut self, source: Source) -> Value {
        self.values.push((format!("v{}", self.values.len()), source));
        Value(self.values.len() - 1)
    }

    /// Floats with a row for each entity.
    pub fn input(&mut self, name: &'static str, columns: usize) -> Value {
        let value = self.add(Source::Input);
        self.values[value.0].0 = name.into();
        self.inputs.push(rows_of(name, DataType::Float, columns));
        value
    }

    pub fn output(&mut self, value: Value, name: &'static str, kind: DataType, columns: usize) {
        self.values[value.0].0 = name.into();
        self.outputs.push(rows_of(name, kind, columns));
    }

    pub fn floats(&mut self, shape: &[usize], numbers: Vec<f32>) -> Value {
        self.add(Source::Floats(shape.iter().map(|&size| size as i64).collect(), numbers))
    }

    pub fn integers(&mut self, numbers: &[usize]) -> Value {
        self.add(Source::Integers(numbers.iter().map(|&number| number as i64).collect()))
    }

    pub fn apply(&mut self, operation: OpType<'static>, inputs: &[Value]) -> Value {
        self.add(Source::Operation(operation, inputs.to_vec(), None))
    }

    pub fn apply_with(
        &mut self,
        operation: OpType<'static>,
        inputs: &[Value],
        attribute: (&'static str, i64),
    ) -> Value {
        self.add(Source::Operation(operation, inputs.to_vec(), Some(attribute)))
    }

    pub fn to_tree(&self, name: &'static str) -> ast::Graph<'_> {
        let input = self.inputs.clone();
        let output = self.outputs.clone();
        let mut tree = ast::Graph { name, input, output, ..Default::default() };
        for (name, source) in &self.values {
            match source {
                Source::Input => {}
                Source::Floats(shape, numbers) => {
                    tree.initializer.push(TensorProto::from_f32(
                        name,
                        shape.clone(),
                        numbers.clone(),
                    ));
                }
                Source::Integers(numbers) => {
                    let shape = vec![numbers.len() as i64];
                    tree.initializer.push(TensorProto::from_i64(name, shape, numbers.clone()));
                }
                Source::Operation(operation, inputs, attribute) => tree.node.push(ast::Node {
                    op_type: operation.clone(),
                    input: inputs.iter().map(|input| self.values[input.0].0.as_str()).collect(),
                    output: vec![name],
                    attribute: Vec::from_iter(attribute.map(|(name, i)| Attribute {
                        name,
                        i,
                        r#type: AttributeType::Int,
                        ..Default::default()
                    })),
                    ..Default::default()
                }),
            }
        }
        tree
    }
}

fn rows_of(name: &'static str, elem_type: DataType, columns: usize) -> ValueInfo<'static> {
    let sizes = [Dimension::Param("entities"), Dimension::Value(columns as i64)];
    let dim = sizes.map(|value| TensorShapeDimension { value, denotation: "" }).into();
    let tensor = TensorTypeProto { elem_type, shape: Some(TensorShape { dim }) };
    let kind = TypeProto { value: Some(TypeValue::Tensor(tensor)), denotation: "" };
    ValueInfo { name, r#type: Some(kind), ..Default::default() }
}
