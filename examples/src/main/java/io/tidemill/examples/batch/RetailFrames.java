package io.tidemill.examples.batch;

import static io.tidemill.sql.Functions.col;
import static io.tidemill.sql.Functions.month;
import static io.tidemill.sql.Functions.sum;
import static io.tidemill.sql.Functions.year;

import io.tidemill.examples.shop.Item;
import io.tidemill.examples.shop.Order;
import io.tidemill.examples.shop.Shop;
import io.tidemill.rdd.Tidemill;
import io.tidemill.sql.DataFrame;
import io.tidemill.sql.SqlContext;

/** The questions of {@link RetailOrders}, asked with frame calls and with SQL. */
public final class RetailFrames {
    private RetailFrames() {}

    public static void main(String[] args) {
        try (Tidemill mill = Tidemill.create()) {
            SqlContext sql = new SqlContext(mill);
            Shop shop = args.length == 0 ? Shop.sample(mill) : Shop.read(mill, args[0], args[1]);
            DataFrame orders = sql.createDataFrame(shop.orders(), Order.class)
                    .withColumn("in_year", year(col("day")))
                    .withColumn("in_month", month(col("day")));
            DataFrame items = sql.createDataFrame(shop.items(), Item.class);

            System.out.println("Cents per month");
            orders.join(items, col("id").equalTo(col("order")))
                    .groupBy("in_year", "in_month")
                    .agg(sum("cents").as("cents"))
                    .orderBy("in_year", "in_month")
                    .show();

            System.out.println("Orders without items");
            orders.join(items, col("id").equalTo(col("order")), "left_anti")
                    .select("id")
                    .orderBy("id")
                    .show();

            orders.createOrReplaceTempView("orders");
            items.createOrReplaceTempView("items");
            System.out.println("Top products of each category");
            sql.sql("""
                    WITH sales AS (SELECT category, product, SUM(cents) AS cents FROM items GROUP BY category, product),
                    ranked AS (SELECT *, ROW_NUMBER() OVER (PARTITION BY category ORDER BY cents DESC, product) AS place FROM sales)
                    SELECT category, product, cents FROM ranked WHERE place <= 2 ORDER BY category, place
                    """).show();

            System.out.println("Customers of the first month but not of the next");
            sql.sql("""
                    WITH visits AS (SELECT customer, 12 * in_year + in_month AS months FROM orders)
                    SELECT customer FROM visits WHERE months = (SELECT MIN(months) FROM visits)
                    EXCEPT
                    SELECT customer FROM visits WHERE months = (SELECT MIN(months) FROM visits) + 1
                    ORDER BY customer
                    """).show();
        }
    }
}
