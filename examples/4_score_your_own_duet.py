"""Score the method in my_duet.py beside SepStudio's own masks."""

import my_duet  # noqa: F401 (importing it makes "my-duet" a method)

import sepstudio

made = sepstudio.mix(["john", "cori"], 16000, angles=[35, 55], delays=[1, -1], seconds=3)
sources = sepstudio.analyse(made.mixture, made.rate).sources

for title, choice in {
    "Your DUET": {"method": "my-duet"},
    "DUET, binary": {"method": "duet", "mask": "binary"},
    "DUET, soft": {"method": "duet", "mask": "soft"},
}.items():
    stems = sepstudio.separate(made.mixture, made.rate, sources=sources, **choice).stems
    print(f"{title}: {sepstudio.evaluate(made.images, stems).sdr.mean():.1f} dB SDR")
