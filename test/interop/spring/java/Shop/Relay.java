package interop;

import java.net.URI;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.kafka.annotation.KafkaListener;
import org.springframework.kafka.core.KafkaTemplate;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestClient;

/** The middle of a mixed fleet: it passes each request and record on to the next service. */
@RestController
@ConditionalOnProperty("relay.url")
public class Relay {
  private final Logger logger = LoggerFactory.getLogger("shop.relay");
  private final RestClient client;
  private final KafkaTemplate<String, String> kafka;

  @Value("${relay.url}")
  private URI url;

  @Value("${relay.to}")
  private String topic;

  Relay(RestClient client, KafkaTemplate<String, String> kafka) {
    this.client = client;
    this.kafka = kafka;
  }

  @GetMapping("/relay")
  public String request() {
    logger.info("Relaying");
    return client.get().uri(url).retrieve().body(String.class);
  }

  @KafkaListener(topics = "${relay.from}", groupId = "${relay.from}")
  public void record(String value) {
    logger.info("Relaying");
    kafka.send(topic, value);
  }
}
