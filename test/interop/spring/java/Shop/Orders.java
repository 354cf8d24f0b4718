package interop;

import io.micrometer.core.annotation.Counted;
import io.micrometer.core.annotation.Timed;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.DistributionSummary;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.micrometer.observation.annotation.Observed;
import jakarta.servlet.http.HttpServletRequest;
import java.time.Duration;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.actuate.audit.AuditEvent;
import org.springframework.boot.actuate.audit.AuditEventRepository;
import org.springframework.http.HttpStatus;
import org.springframework.scheduling.annotation.Scheduled;
import org.springframework.web.bind.annotation.*;
import org.springframework.web.client.RestClient;
import org.springframework.web.server.ResponseStatusException;

@RestController
public class Orders {
  static class OutOfStock extends RuntimeException {
    OutOfStock() {
      super("None left");
    }
  }

  private final Logger logger = LoggerFactory.getLogger("shop.orders");
  private final MeterRegistry meters;
  private final AuditEventRepository audit;
  private final RestClient client;

  Orders(MeterRegistry meters, AuditEventRepository audit, RestClient client) {
    this.meters = meters;
    this.audit = audit;
    this.client = client;
  }

  @GetMapping("/orders/{id}")
  @Timed("shop.find")
  @Counted("shop.found")
  @Observed(name = "shop.lookup")
  public Map<String, String> find(@PathVariable String id) {
    if (id.equals("broken")) throw new OutOfStock();
    return Map.of("id", id);
  }

  @GetMapping("/refused")
  public void refuse() {
    throw new ResponseStatusException(HttpStatus.CONFLICT);
  }

  @GetMapping("/call")
  public void call(HttpServletRequest request) {
    var url = "http://127.0.0.1:" + request.getLocalPort() + "/orders/1";
    client.get().uri(java.net.URI.create(url)).retrieve().toBodilessEntity();
  }

  @GetMapping("/log")
  public void log() {
    logger.atWarn().addKeyValue("order.id", 7).addKeyValue("channel", "web").log("Running low");
    logger.error("Cannot ship", new OutOfStock());
    logger.info("");
    audit.add(new AuditEvent("ada", "ORDER_PLACED", Map.of("order", 7)));
  }

  @GetMapping("/measure")
  public void measure() {
    var time = Duration.ofMillis(20);
    Counter.builder("shop.orders.created").description("Orders").tag("sales.channel", "a:b")
        .register(meters).increment(2);
    Counter.builder("shop.sent").baseUnit("bytes").register(meters).increment();
    meters.counter("shop.camelCase-name.total").increment();
    meters.gauge("shop.queue.total", 3);
    meters.gauge("shop.build.info", 1);
    meters.more().longTaskTimer("shop.import").start();
    meters.timer("shop.pack").record(time);
    Timer.builder("shop.ship").publishPercentileHistogram().register(meters).record(time);
    Timer.builder("shop.pay").publishPercentiles(0.5).register(meters).record(time);
    meters.timer("shop.bill").record(time);
    DistributionSummary.builder("shop.size").baseUnit("bytes").register(meters).record(512);
  }

  @Scheduled(cron = "0 0 0 1 1 *")
  public void archive() {}

  /** It runs at the start, and is then never caught in the middle of a run. */
  @Scheduled(fixedRate = 3_600_000)
  public void sweep() {}
}
