"""The suite's tasks as PySpark DataFrames on this machine's cores: TASK INPUT... OUTPUT"""

import os
import sys

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

CORES = os.cpu_count() or 2


def read(spark: SparkSession, path: str, schema: str) -> DataFrame:
    return spark.read.csv(path, schema=schema, sep="\t", header=True, quote="", nullValue="\\N")


def preprocess(spark: SparkSession, inputs: list[str]) -> dict[str, DataFrame]:
    basics = read(
        spark,
        inputs[0],
        "tconst string, titleType string, primaryTitle string, originalTitle string, isAdult string,"
        " startYear int, endYear string, runtimeMinutes string, genres string",
    )
    ratings = read(spark, inputs[1], "tconst string, rating double, votes int")
    principals = read(
        spark, inputs[2], "tconst string, ordering int, nconst string, category string, job string, characters string"
    )
    people = read(
        spark,
        inputs[3],
        "nconst string, primaryName string, birthYear int, deathYear int, professions string, knownFor string",
    )
    films = (
        basics.where(F.col("titleType").isin("movie", "tvMovie") & F.col("genres").isNotNull())
        .join(ratings.where(F.col("votes") >= 1), "tconst")
        .select("tconst", "primaryTitle", "startYear", "genres", "rating", "votes")
        .cache()
    )
    credits = (
        principals.where(F.col("category").isin("actor", "actress"))
        .join(F.broadcast(films.select("tconst")), "tconst", "left_semi")
        .groupBy("tconst", "nconst")
        .agg(F.min("ordering"), F.min_by("category", "ordering"))
        .cache()
    )
    professions = F.split("professions", ",")
    gender = F.when(F.array_contains(professions, "actress"), "female").when(
        F.array_contains(professions, "actor"), "male"
    )
    rated = credits.join(F.broadcast(films.select("tconst", "genres", "rating", "votes")), "tconst")
    return {
        "titles": films.select("tconst", "primaryTitle", "startYear", "genres"),
        "ratings": films.select("tconst", "rating", "votes"),
        "principals": credits,
        "names": people.where(F.col("deathYear").isNull())
        .join(F.broadcast(credits.select("nconst").distinct()), "nconst", "left_semi")
        .select("nconst", "primaryName", "birthYear", gender.alias("gender"))
        .where(F.col("gender").isNotNull()),
        "genre-scores": rated.withColumn("genre", F.explode(F.split("genres", ",")))
        .groupBy("nconst", "genre")
        .agg(F.sum(F.col("votes") * F.col("rating")) / F.sum("votes")),
        "graph": rated.join(credits.select("tconst", F.col("nconst").alias("other")), "tconst")
        .where(F.col("nconst") != F.col("other"))
        .groupBy("nconst", "other")
        .agg(F.max("rating")),
    }


def word_count(spark: SparkSession, inputs: list[str]) -> dict[str, DataFrame]:
    words = spark.read.text(inputs[0]).select(F.explode(F.split("value", r"\s+")).alias("word"))
    return {"rows": words.where(F.col("word") != "").groupBy("word").count()}


def sort(spark: SparkSession, inputs: list[str]) -> dict[str, DataFrame]:
    return {"rows": spark.read.text(inputs[0]).orderBy("value")}


def join(spark: SparkSession, inputs: list[str]) -> dict[str, DataFrame]:
    customers = read(spark, inputs[0], "id long, name string")
    orders = read(spark, inputs[1], "id long, item string, price double")
    return {"rows": customers.join(orders, "id").select("id", "name", "item", "price")}


def main() -> None:
    task, *inputs, output = sys.argv[1:]
    spark = (
        SparkSession.builder.master(f"local[{CORES}]")
        .config("spark.driver.memory", "4g")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.sql.shuffle.partitions", 4 * CORES)
        .getOrCreate()
    )
    tasks = {"preprocess": preprocess, "word-count": word_count, "sort": sort, "join": join}
    for name, table in tasks[task](spark, inputs).items():
        cells = [F.coalesce(table[n].cast("string"), F.lit("")) for n in range(len(table.columns))]
        table.select(F.concat_ws("\t", *cells)).write.text(os.path.join(output, name))
    spark.stop()


if __name__ == "__main__":
    main()
