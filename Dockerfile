# The web site. PHYLODB_DB names its database; see docker-compose.yml.
FROM python:3.13-slim

COPY pyproject.toml README.md /source/
COPY phylodb /source/phylodb
COPY migrations /source/migrations
RUN pip install --no-cache-dir '/source[web]' && rm -r /source && useradd --create-home phylodb

USER phylodb
WORKDIR /home/phylodb
EXPOSE 8000
ENTRYPOINT ["phylodb"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
