"""Runs a BERT model from the Hugging Face hub on the processor, with OpenVINO.

The graph is put together here from the weights, because an export would need PyTorch. OpenVINO
computes in bfloat16 where the processor can, and in float32 elsewhere.
"""

import json
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from harness.bench import ROOT
from harness.dataset import Floats, unit
from harness.log import log

OPENVINO = "openvino==2026.5.1"
BATCH_TOKENS = 1024
TOKENIZER_BATCH = 20_000
BATCHES_PER_LOG_LINE = 1000
# DistilBERT's names for the weights, and BERT's.
DISTILBERT_NAMES = {
    "distilbert.": "",
    "transformer.": "encoder.",
    "q_lin": "self.query",
    "k_lin": "self.key",
    "v_lin": "self.value",
    "out_lin": "output.dense",
    "sa_layer_norm": "attention.output.LayerNorm",
    "ffn.lin1": "intermediate.dense",
    "ffn.lin2": "output.dense",
    "output_layer_norm": "output.LayerNorm",
}

Tokens = Sequence[int]


@cache
def install_packages() -> None:
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "-r", ROOT / "bench/requirements-data.txt"], check=True)
    # Beside NumPy, its one dependency is a telemetry client.
    subprocess.run([*pip, "--no-deps", OPENVINO], check=True)


def model_file(model: str, name: str) -> str:
    install_packages()
    import huggingface_hub

    return str(huggingface_hub.hf_hub_download(model, name))


def read_weights(model: str) -> dict[str, Floats]:
    file = model_file(model, "model.safetensors")
    import safetensors.numpy

    weights = {}
    for name, values in safetensors.numpy.load_file(file).items():
        for theirs, ours in DISTILBERT_NAMES.items():
            name = name.replace(theirs, ours)
        weights[name] = values
    return weights


def build_graph(weights: dict[str, Floats], heads: int) -> Any:
    """From token ids of shape [texts, tokens], without padding, to the last hidden states."""
    import openvino
    from openvino import opset13 as op

    def linear(x: Any, name: str) -> Any:
        product = op.matmul(x, weights[f"{name}.weight"], False, True)
        return op.add(product, weights[f"{name}.bias"])

    def layer_norm(x: Any, name: str) -> Any:
        normal = op.mvn(x, np.array([-1]), True, 1e-12, "inside_sqrt")
        return op.add(op.multiply(normal, weights[f"{name}.weight"]), weights[f"{name}.bias"])

    def attention(x: Any, name: str) -> Any:
        swap = np.array([0, 2, 1, 3])
        split = np.array([0, 0, heads, words.shape[1] // heads])
        query, key, value = (
            op.transpose(op.reshape(linear(x, f"{name}.self.{part}"), split, True), swap)
            for part in ("query", "key", "value")
        )
        mixed = op.transpose(op.scaled_dot_product_attention(query, key, value), swap)
        joined = op.reshape(mixed, np.array([0, 0, words.shape[1]]), True)
        return linear(joined, f"{name}.output.dense")

    words = weights["embeddings.word_embeddings.weight"]
    places = weights["embeddings.position_embeddings.weight"]
    if "embeddings.token_type_embeddings.weight" in weights:
        places = places + weights["embeddings.token_type_embeddings.weight"][0]
    ids = op.parameter([-1, -1], np.int32)
    length = op.gather(op.shape_of(ids), np.array([1]), 0)
    first_places = op.slice(places, np.array([0]), length, np.array([1]), np.array([0]))
    x = layer_norm(op.add(op.gather(words, ids, 0), first_places), "embeddings.LayerNorm")
    for number in range(sum(name.endswith("self.query.weight") for name in weights)):
        layer = f"encoder.layer.{number}"
        x = op.add(x, attention(x, f"{layer}.attention"))
        x = layer_norm(x, f"{layer}.attention.output.LayerNorm")
        wide = op.gelu(linear(x, f"{layer}.intermediate.dense"), "erf")
        x = op.add(x, linear(wide, f"{layer}.output.dense"))
        x = layer_norm(x, f"{layer}.output.LayerNorm")
    return openvino.Model([x], [ids])


class Encoder:
    """Texts are cut to `max_tokens`, which counts the special token at either end."""

    def __init__(self, model: str, max_tokens: int) -> None:
        config = json.loads(Path(model_file(model, "config.json")).read_text())
        import openvino
        import tokenizers

        self._tokenizer = tokenizers.Tokenizer.from_file(model_file(model, "tokenizer.json"))
        self._tokenizer.enable_truncation(max_tokens)
        self._tokenizer.no_padding()
        self._dim = config.get("hidden_size") or config["dim"]
        heads = config.get("num_attention_heads") or config["n_heads"]
        graph = build_graph(read_weights(model), heads)
        self._model = openvino.compile_model(graph, "CPU", {"PERFORMANCE_HINT": "THROUGHPUT"})

    def tokenize(self, texts: Sequence[str]) -> list[Tokens]:
        return [
            tuple(encoded.ids)
            for first in range(0, len(texts), TOKENIZER_BATCH)
            for encoded in self._tokenizer.encode_batch(texts[first : first + TOKENIZER_BATCH])
        ]

    def text_vectors(self, texts: Sequence[Tokens]) -> Floats:
        """Each text's mean state, as a unit vector rounded to half precision."""
        vectors = np.empty((len(texts), self._dim), np.float32)

        def keep(rows: list[int], states: Floats) -> None:
            vectors[rows] = unit(states.sum(axis=1)).astype(np.float16)

        self._run(texts, keep)
        return vectors

    def token_vectors(self, texts: Sequence[Tokens]) -> Floats:
        """The state of every token but the special ones, in the order of the texts."""
        starts = np.cumsum([0, *(len(text) - 2 for text in texts)])
        vectors = np.empty((starts[-1], self._dim), np.float32)

        def keep(rows: list[int], states: Floats) -> None:
            vectors[starts[rows, None] + np.arange(states.shape[1] - 2)] = states[:, 1:-1]

        self._run(texts, keep)
        return vectors

    def _run(self, texts: Sequence[Tokens], keep: Callable[[list[int], Floats], None]) -> None:
        """A batch holds texts of one length, so it needs neither padding nor a mask."""
        by_length = defaultdict(list)
        for row, text in enumerate(texts):
            by_length[len(text)].append(row)
        batches = [
            rows[first : first + BATCH_TOKENS // length]
            for length, rows in sorted(by_length.items())
            for first in range(0, len(rows), BATCH_TOKENS // length)
        ]

        def run_share(first: int) -> None:
            request = self._model.create_infer_request()
            for number in range(first, len(batches), streams):
                if number % BATCHES_PER_LOG_LINE == 0:
                    log(f"embedding batch {number:,} of {len(batches):,}")
                rows = batches[number]
                keep(rows, request.infer([np.array([texts[row] for row in rows], np.int32)])[0])

        # Threads of our own: with OpenVINO's queue and a Python callback, a run can hang for good.
        streams = self._model.get_property("OPTIMAL_NUMBER_OF_INFER_REQUESTS")
        with ThreadPoolExecutor(streams) as threads:
            list(threads.map(run_share, range(streams)))
