import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Takes the brokers and a prefix. For each codec it fills the topic of that name with small messages and two large. */
public class Produce {
  public static void main(String[] args) throws Exception {
    for (String codec : List.of("none", "gzip", "snappy", "lz4", "zstd")) {
      Map<String, Object> settings =
          Map.of("bootstrap.servers", args[0], "compression.type", codec, "max.request.size", 8_000_000);
      String topic = args[1] + codec;
      try (var producer = new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer())) {
        for (int n = 0; n < 3000; n++) {
          List<Header> headers = List.of(new RecordHeader("n", ("" + n).getBytes()));
          byte[] key = ("\u00e9" + n).getBytes("UTF-8");
          producer.send(new ProducerRecord<>(topic, null, 5000L - n, key, ("value " + n).getBytes(), headers));
        }
        byte[] noise = new byte[200_000];
        new Random(1).nextBytes(noise);
        producer.send(new ProducerRecord<>(topic, 0, null, noise)).get();
        producer.send(new ProducerRecord<>(topic, 0, null, new byte[6_000_000])).get();
      }
    }
  }
}
