package io.tidemill.examples.batch;

import io.tidemill.examples.shop.Item;
import io.tidemill.examples.shop.Order;
import io.tidemill.examples.shop.Shop;
import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import java.time.YearMonth;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Four questions about a shop's orders and their items: an inner join, an outer join, a top N and a difference. */
public final class RetailOrders {
    private static final int TOP = 2;

    private record Sales(String product, long cents) {
        @Override
        public String toString() {
            return product + " " + cents;
        }
    }

    private RetailOrders() {}

    public static void main(String[] args) {
        try (Tidemill mill = Tidemill.create()) {
            Shop shop = args.length == 0 ? Shop.sample(mill) : Shop.read(mill, args[0], args[1]);
            PairRDD<Long, Order> orders = shop.orders().keyBy(Order::id).cache();
            PairRDD<Long, Item> items = shop.items().keyBy(Item::order).cache();

            print(
                    "Cents per month",
                    orders.join(items)
                            .values()
                            .mapToPair(sale -> new Pair<>(
                                    sale.first().month(), sale.second().cents()))
                            .reduceByKey(Long::sum)
                            .sortByKey());

            print(
                    "Orders without items",
                    orders.leftOuterJoin(items)
                            .filter(order -> order.second().second().isEmpty())
                            .sortByKey()
                            .keys());

            print(
                    "Top products of each category",
                    items.values()
                            .mapToPair(item -> new Pair<>(new Pair<>(item.category(), item.product()), item.cents()))
                            .reduceByKey(Long::sum)
                            .mapToPair(sum -> new Pair<>(
                                    sum.first().first(),
                                    List.of(new Sales(sum.first().second(), sum.second()))))
                            .reduceByKey(RetailOrders::best)
                            .sortByKey());

            for (YearMonth first : orders.values().map(Order::month).takeOrdered(1)) {
                print(
                        "Customers of %s but not of %s".formatted(first, first.plusMonths(1)),
                        customers(orders, first)
                                .subtract(customers(orders, first.plusMonths(1)))
                                .sortBy(name -> name, true, 1));
            }
        }
    }

    /** Keeps only the best while merging, so that no category's products are ever held together. */
    private static List<Sales> best(List<Sales> some, List<Sales> others) {
        return Stream.concat(some.stream(), others.stream())
                .sorted(Comparator.comparingLong(Sales::cents).reversed().thenComparing(Sales::product))
                .limit(TOP)
                .toList();
    }

    private static RDD<String> customers(PairRDD<Long, Order> orders, YearMonth month) {
        return orders.values()
                .filter(order -> order.month().equals(month))
                .map(Order::customer)
                .distinct();
    }

    private static void print(String title, RDD<?> rows) {
        System.out.println(title);
        rows.toLocalIterator().forEachRemaining(row -> System.out.println("  " + row));
    }
}
