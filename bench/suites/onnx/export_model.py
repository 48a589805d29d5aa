"""Exports a model to ONNX with optimum, in float and int8, laid out as transformers.js expects.

Usage: export_model.py MODEL OUT_DIR
"""
import json
import sys
from pathlib import Path

# torch is loaded first, as it may need a newer C++ library than the one that onnxruntime would bring in.
import torch  # noqa: F401
from onnxruntime.quantization import QuantType, quantize_dynamic
from optimum.exporters.onnx import main_export

name, folder = sys.argv[1], Path(sys.argv[2])
main_export(name, folder, do_validation=False)
# transformers.js reads a chat template only from the tokenizer's config.
template, config = folder / "chat_template.jinja", folder / "tokenizer_config.json"
if template.exists():
    config.write_text(json.dumps({**json.loads(config.read_text()), "chat_template": template.read_text()}))
(folder / "onnx").mkdir(exist_ok=True)
for file in list(folder.glob("*.onnx*")):
    file.rename(folder / "onnx" / file.name)
for stem in ["model", "decoder_model_merged"]:
    source = folder / "onnx" / f"{stem}.onnx"
    if source.exists():
        target = source.with_stem(f"{stem}_quantized")
        quantize_dynamic(source, target, weight_type=QuantType.QInt8, extra_options={"EnableSubgraph": True})
