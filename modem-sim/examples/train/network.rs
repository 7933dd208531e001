//! The detector in floating point, trained with Adam on the symbols' cross-entropy.

use crate::data::Example;
use modem_core::training::{INPUTS, WEIGHT_SHIFT, WIDTHS};
use modem_sim::Rng;
use ndarray::{Array2, Axis, Zip};

/// Inputs, activations and biases are stored in 256ths.
const ONE: f32 = 256.0;
const WEIGHT_SCALE: f32 = (1 << WEIGHT_SHIFT) as f32;
const WEIGHT_LIMIT: f32 = 127.0 / WEIGHT_SCALE;
const DECAY: f32 = 0.01;

struct Parameters {
    values: Array2<f32>,
    mean: Array2<f32>,
    square: Array2<f32>,
}

impl Parameters {
    fn new(values: Array2<f32>) -> Self {
        Self { mean: Array2::zeros(values.dim()), square: Array2::zeros(values.dim()), values }
    }

    fn descend(&mut self, gradient: &Array2<f32>, rate: f32) {
        Zip::from(&mut self.values).and(&mut self.mean).and(&mut self.square).and(gradient).for_each(
            |value, mean, square, &gradient| {
                // The small offsets keep a dead unit's averages from becoming slow subnormal numbers.
                *mean += 0.1 * (gradient - *mean) + 1e-20;
                *square += 0.005 * (gradient * gradient - *square) + 1e-20;
                let step = *mean / (square.sqrt() + 1e-8) + DECAY * *value;
                *value = (*value - rate * step).clamp(-WEIGHT_LIMIT, WEIGHT_LIMIT);
            },
        );
    }
}

struct Layer {
    /// By input, then by output.
    weights: Parameters,
    biases: Parameters,
}

pub struct Network(Vec<Layer>);

impl Network {
    pub fn new(rng: &mut Rng) -> Self {
        let layer = |widths: &[usize]| {
            let spread = (2.0 / widths[0] as f64).sqrt();
            let weights =
                Array2::from_shape_simple_fn((widths[0], widths[1]), || (spread * rng.gaussian()) as f32);
            Layer {
                weights: Parameters::new(weights),
                biases: Parameters::new(Array2::zeros((1, widths[1]))),
            }
        };
        Self(WIDTHS.windows(2).map(layer).collect())
    }

    /// Each layer's input, and the symbols' probabilities.
    fn forward(&self, batch: &[Example]) -> (Vec<Array2<f32>>, Array2<f32>) {
        let inputs =
            batch.iter().flat_map(|example| example.inputs.map(|input| f32::from(input) / ONE)).collect();
        let mut values =
            Array2::from_shape_vec((batch.len(), INPUTS), inputs).expect("the shape is the data's");
        let mut seen = Vec::new();
        for layer in &self.0 {
            if !seen.is_empty() {
                values.mapv_inplace(|value| value.max(0.0));
            }
            let next = values.dot(&layer.weights.values) + &layer.biases.values;
            seen.push(std::mem::replace(&mut values, next));
        }
        for mut row in values.rows_mut() {
            let greatest = row.fold(f32::MIN, |a, &b| a.max(b));
            row.mapv_inplace(|value| (value - greatest).max(-30.0).exp());
            row /= row.sum();
        }
        (seen, values)
    }

    pub fn learn(&mut self, batch: &[Example], rate: f32) {
        let (seen, mut error) = self.forward(batch);
        for (row, example) in batch.iter().enumerate() {
            error[(row, example.symbol.into())] -= 1.0;
        }
        for (depth, (layer, input)) in self.0.iter_mut().zip(&seen).enumerate().rev() {
            let weights = input.t().dot(&error);
            let biases = error.sum_axis(Axis(0)).insert_axis(Axis(0));
            if depth > 0 {
                error = error.dot(&layer.weights.values.t());
                error.zip_mut_with(input, |error, &active| *error = if active > 0.0 { *error } else { 0.0 });
            }
            layer.weights.descend(&weights, rate);
            layer.biases.descend(&biases, rate);
        }
    }

    /// The information that a symbol's three soft bits hold, in bits.
    pub fn information(&self, examples: &[Example]) -> f64 {
        let probabilities = self.forward(examples).1;
        let of_example = |(example, row): (&Example, ndarray::ArrayView1<f32>)| {
            let right = |mask: u8| {
                (0..8).filter(|s| (s ^ example.symbol) & mask == 0).map(|s| row[usize::from(s)]).sum::<f32>()
            };
            3.0 + f64::from([1, 2, 4].map(right).iter().product::<f32>().log2())
        };
        examples.iter().zip(probabilities.rows()).map(of_example).sum::<f64>() / examples.len() as f64
    }

    /// The layout that `modem-core/src/uplink/detector.rs` describes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for Layer { weights, biases } in &self.0 {
            bytes.extend(biases.values.iter().flat_map(|bias| ((bias * ONE).round() as i16).to_le_bytes()));
            for group in weights.values.axis_chunks_iter(Axis(1), 64) {
                for pair in group.axis_chunks_iter(Axis(0), 2) {
                    bytes.extend(pair.t().iter().map(|weight| (weight * WEIGHT_SCALE).round() as i8 as u8));
                }
            }
        }
        bytes
    }
}
