# An entry for the SzCORE benchmark: it reads /data/$INPUT and writes /output/$OUTPUT, offline, with the shipped weights.
# This image has never been built. Its entry point is tested outside a container.
FROM python:3.11-slim AS build

# PyMaxflow has no wheel for Linux on ARM, so it is compiled there. The compiler stays out of the final image.
RUN apt-get update && apt-get install --yes --no-install-recommends g++
RUN python -m venv /opt/venv
ENV PATH=/opt/venv/bin:$PATH
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY conf conf
COPY src src
# PyTorch's own index has the build without CUDA, which is gigabytes smaller.
RUN pip install --no-cache-dir --index-url https://download.pytorch.org/whl/cpu "$(grep '^torch==' constraints.txt)" \
    && pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim

COPY --from=build /opt/venv /opt/venv
ENV PATH=/opt/venv/bin:$PATH

# The benchmark may run it as a user without a home.
ENV INPUT="" OUTPUT="" HOME=/tmp
VOLUME ["/data", "/output"]
WORKDIR /tmp
CMD ["python", "-m", "ictograph.szcore"]
