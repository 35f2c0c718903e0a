//! A policy's model as ONNX. `docs/deploy.md` says what goes in and what comes out.

mod graph;

use drgym_runtime::{Activation, Model, Network, Policy, Table};
use onnx_rs::ast::{DataType, OpType, OperatorSetId, StringStringEntry};

use crate::error::Error;
use graph::{Graph, Value};

/// Those of ONNX 1.8, which every engine reads.
const IR_VERSION: i64 = 7;
const OPSET: i64 = 13;

const ALONG_A_ROW: (&str, i64) = ("axis", 1);
const TO_FLOAT: (&str, i64) = ("to", 1);
const TO_INTEGER: (&str, i64) = ("to", 7);

/// The bytes of an `.onnx` file, for a policy that has been validated.
pub fn encode(policy: &Policy) -> Result<Vec<u8>, Error> {
    let inputs = policy.inputs.len();
    let choices = policy.choices();
    let width = choices.iter().sum();
    let mut graph = Graph::default();
    let observation = graph.input("observation", inputs);
    let scores = match &policy.model {
        Model::Network(network) if inputs > 0 => {
            forward(&mut graph, network, observation, [inputs, width])?
        }
        Model::Table(table) if inputs > 0 => look_up(&mut graph, table, observation, width),
        _ => {
            return Err(unsupported(
                "it always makes the same choice, so there is no model to export",
            ));
        }
    };
    let action = best_of_each_part(&mut graph, scores, choices);
    graph.output(action, "action", DataType::Int64, choices.len());
    graph.output(scores, "scores", DataType::Float, width);

    // All that an engine needs besides the graph: inputs, choices, predictor and quantisation.
    let mut settings = serde_json::to_value(policy).expect("a policy is plain data");
    settings.as_object_mut().and_then(|fields| fields.remove("model"));
    let settings = settings.to_string();
    Ok(onnx_rs::encode(&onnx_rs::Model {
        ir_version: IR_VERSION,
        opset_import: vec![OperatorSetId { domain: "", version: OPSET }],
        producer_name: "drgym",
        producer_version: env!("CARGO_PKG_VERSION"),
        graph: Some(graph.to_tree("policy")),
        metadata_props: vec![StringStringEntry { key: "policy", value: &settings }],
        ..Default::default()
    }))
}

fn unsupported(problem: &str) -> Error {
    Error::new(problem, "export it with --format json")
}

fn forward(
    graph: &mut Graph,
    network: &Network,
    observation: Value,
    [inputs, scores]: [usize; 2],
) -> Result<Value, Error> {
    let mut value = observation;
    for layer in &network.layers {
        let columns = 0..layer.weights[0].len();
        let weights = columns.flat_map(|input| layer.weights.iter().map(move |row| row[input]));
        value = affine(graph, value, weights.collect(), layer.biases.clone());
        value = match layer.activation {
            Activation::Identity => value,
            Activation::Tanh => graph.apply(OpType::Tanh, &[value]),
            Activation::Relu => graph.apply(OpType::Relu, &[value]),
            _ => return Err(unsupported("it has an activation that ONNX export does not know")),
        };
    }
    // The fixed terms are one more linear layer, beside the others.
    let mut weights = vec![0.0; inputs * scores];
    let mut biases = vec![0.0; scores];
    for term in &network.logit_terms {
        weights[term.input * scores + term.output] += term.scale;
        biases[term.output] += term.offset;
    }
    let terms = affine(graph, observation, weights, biases);
    Ok(graph.apply(OpType::Add, &[value, terms]))
}

/// `weights` has a row for each input.
fn affine(graph: &mut Graph, input: Value, weights: Vec<f32>, biases: Vec<f32>) -> Value {
    let weights = graph.floats(&[weights.len() / biases.len(), biases.len()], weights);
    let biases = graph.floats(&[biases.len()], biases);
    graph.apply(OpType::Gemm, &[input, weights, biases])
}

/// Each edge that its input has reached moves the cell on by that input's stride.
fn look_up(graph: &mut Graph, table: &Table, observation: Value, scores: usize) -> Value {
    // An edge that moves nothing keeps the tensors from being empty.
    let mut owners = vec![0];
    let mut edges = vec![0.0];
    let mut strides = vec![0.0];
    let mut cells = 1;
    for (input, own) in table.bins.iter().enumerate().rev() {
        edges.extend(own);
        owners.resize(edges.len(), input);
        strides.resize(edges.len(), cells as f32);
        cells *= own.len() + 1;
    }
    let shape = [edges.len()];
    let owners = graph.integers(&owners);
    let edges = graph.floats(&shape, edges);
    let strides = graph.floats(&shape, strides);
    let values = graph.floats(&[cells, scores], table.values.clone());

    let inputs = graph.apply_with(OpType::Gather, &[observation, owners], ALONG_A_ROW);
    let reached = graph.apply(OpType::GreaterOrEqual, &[inputs, edges]);
    let reached = graph.apply_with(OpType::Cast, &[reached], TO_FLOAT);
    let cell = graph.apply(OpType::MatMul, &[reached, strides]);
    let cell = graph.apply_with(OpType::Cast, &[cell], TO_INTEGER);
    graph.apply(OpType::Gather, &[values, cell])
}

/// As in the runtime, a tie goes to the first.
fn best_of_each_part(graph: &mut Graph, scores: Value, choices: [usize; 3]) -> Value {
    let axis = graph.integers(&[1]);
    let mut end = 0;
    let picks = choices.map(|count| {
        end += count;
        let [from, to] = [end - count, end].map(|column| graph.integers(&[column]));
        let part = graph.apply(OpType::Slice, &[scores, from, to, axis]);
        graph.apply_with(OpType::ArgMax, &[part], ALONG_A_ROW)
    });
    graph.apply_with(OpType::Concat, &picks, ALONG_A_ROW)
}
