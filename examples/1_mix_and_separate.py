"""Make a mixture whose true sources are known, separate it, and score the stems."""

import soundfile

import sepstudio

made = sepstudio.mix(["john", "cori", "ljspeech"], 16000, angles=[15, 45, 75], seconds=3)
result = sepstudio.separate(made.mixture, made.rate, method="duet")
scores = sepstudio.evaluate(made.images, result.stems)

for source, sdr, sir, sar in zip(made.sources, scores.sdr, scores.sir, scores.sar, strict=True):
    print(f"{source.name}: SDR {sdr:.1f} dB, SIR {sir:.1f} dB, SAR {sar:.1f} dB")

# Listen to these, or open the mixture in the window.
soundfile.write("mixture.wav", made.mixture, made.rate)
for source, stem in zip(result.sources, result.stems, strict=True):
    soundfile.write(f"stem_{source.number}.wav", stem, made.rate)
